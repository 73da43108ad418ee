"""The example's damages, against forward runs on emissions that are worked out here with dense inverses."""

from contextlib import chdir
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

from leeward import open_atmosphere
from leeward.economy.leontief import matrices
from leeward.files.results import read_csv, read_netcdf, write_csv
from leeward.health.load import load_assessment
from leeward.paths import bundled
from leeward.study.load import load_study
from leeward.value_chain.chapter import value_chain_chapter
from leeward.value_chain.damage import damage_tables, for_pm25
from leeward.value_chain.marginal import receptor_slopes
from leeward.value_chain.settings import ValueChainSettings

pytestmark = pytest.mark.workflow


@pytest.fixture(scope="module")
def example(study_results):
    results = study_results("example", "chapters/value_chain.json")
    with chdir(results.parents[1]):
        study = load_study(bundled("config.yaml"))
        atmosphere, baseline = open_atmosphere(study), read_netcdf(results / "air/baseline.nc")
        assessment, central = (
            load_assessment(study.health, atmosphere.geography["population"], baseline, year=study.year, draws=draws)
            for draws in (None, 0)
        )
    economy = read_netcdf(results / "economy/baseline.nc")
    emissions = read_netcdf(results / "emissions/baseline.nc")["emissions"].sel(stressor=atmosphere.totals["stressor"])
    z, y, e, x = matrices(economy)

    def pm25(change):
        """The field once output has changed by a vector."""
        ratio = economy["output"].copy(data=(change / x).reshape(economy["output"].shape))
        added = (emissions * ratio).sum("sector").sel(source=atmosphere.totals["source"])
        return atmosphere.concentrations(atmosphere.totals + added, ozone=False)["pm25"]

    def rows(region):
        return np.repeat(economy["region"].values == region, economy.sizes["sector"])

    return SimpleNamespace(
        results=results,
        table=lambda name: read_csv(results / "value_chain" / f"{name}.csv"),
        atmosphere=atmosphere,
        assessment=for_pm25(assessment),
        central=for_pm25(central),
        slopes=receptor_slopes(central, baseline),
        baseline=baseline["pm25"],
        regions=economy["region"].values.tolist(),
        sectors=economy["sector"].values.tolist(),
        a=z / x,
        b=np.linalg.inv(np.eye(len(x)) - z / x),
        y=y,
        e=e,
        x=x,
        pm25=pm25,
        rows=rows,
    )


def deaths(assessment, field):
    impacts = assessment.impacts(field.to_dataset(name="pm25"))
    return next(estimate for outcome, estimate in impacts.items() if outcome.endpoint == "deaths")


def traded(example, region):
    """A region's output less that for exports abroad and for its local chains."""
    own = example.rows(region)
    local = np.linalg.solve(np.eye(own.sum()) - example.a[own][:, own], example.y[own, example.regions.index(region)])
    output = (example.x - example.b @ example.e) * own
    output[own] -= local
    return output


def test_damage_is_the_difference_draw_by_draw(example):
    without = example.pm25(-traded(example, "Hebei"))
    draws = (deaths(example.assessment, field).draws() for field in (example.baseline, without))
    expected = next(draws) - next(draws)
    found = example.table("damage").query("source_region == 'Hebei' and endpoint == 'deaths'")
    expected = expected.sel(region=found["receptor_region"].tolist())
    np.testing.assert_allclose(found["value"], expected.mean("draw"), rtol=1e-6, atol=1e-6)
    limits = np.quantile(expected.transpose(..., "draw"), [0.025, 0.975], axis=1, method="hazen")
    np.testing.assert_allclose(found[["low", "high"]].T, limits, rtol=1e-6, atol=1e-6)


def test_triggered_and_suffered_are_the_margins_and_the_residual_closes_them(example):
    damage = example.table("damage")
    assert list(damage.columns[:5]) == ["source_region", "receptor_region", "endpoint", "unit", "value"]
    balance = example.table("balance").pivot(index=["endpoint", "region"], columns="measure", values="value")
    damage.loc[damage["unit"] == "cases", "endpoint"] = "illness"
    for measure, side in (("triggered", "source_region"), ("suffered", "receptor_region")):
        margins = damage.groupby(["endpoint", side])["value"].sum()
        np.testing.assert_allclose(balance.loc[margins.index, measure], margins, rtol=1e-9)
    np.testing.assert_allclose(balance["suffered"] + balance["residual"], balance["together"], rtol=1e-9)
    without = example.pm25(-sum(traded(example, region) for region in example.regions))
    before, after = (deaths(example.assessment, field).mean().sum().item() for field in (example.baseline, without))
    assert balance.loc[("deaths", "all"), "together"] == pytest.approx(before - after)


def test_rankings_are_per_head(example):
    people = example.atmosphere.geography["population"].sel(region="Shanxi").sum().item()
    found = example.table("rankings").query("region == 'Shanxi'").set_index("measure")["value"]
    terms = example.table("terms").query("region == 'Shanxi' and term not in ['local', 'foreign_exports']")
    costs = example.table("damage").query("endpoint == 'cost' and source_region == 'Shanxi'")
    assert found["employment"] * people == pytest.approx(terms.query("stressor == 'employment'")["value"].sum())
    assert found["cost_triggered"] * people == pytest.approx(costs["value"].sum())


@pytest.mark.parametrize("scope", ["all", "domestic"])
def test_damage_of_an_extraction(example, scope):
    own, shape = example.rows("Henan"), (len(example.regions), len(example.sectors), -1)
    flows = np.column_stack([example.a, example.y])
    cut = flows * ~np.outer(own, ~np.append(own, np.array(example.regions) == "Henan"))
    whole, left = flows.reshape(shape).sum(0), cut.reshape(shape).sum(0)
    a, y = np.hsplit((cut.reshape(shape) * whole / np.where(left == 0, 1, left)).reshape(flows.shape), [len(own)])
    e = example.e * (scope == "all")
    change = np.linalg.solve(np.eye(len(own)) - a, y.sum(1) + e) - example.b @ (example.y.sum(1) + e)
    before, after = (deaths(example.assessment, field).mean() for field in (example.baseline, example.pm25(change)))
    table, damage = example.table("extraction_damage"), example.table("damage")
    rows = table.query("extracted == 'Henan' and scope == @scope and endpoint == 'deaths'").set_index("receptor")
    original = damage.query("source_region == 'Henan' and endpoint == 'deaths'").set_index("receptor_region")["value"]
    avoided = (before - after).to_series()
    assert rows["value"].to_dict() == pytest.approx({"own": avoided["Henan"], "all": avoided.sum()})
    assert rows["original"].to_dict() == pytest.approx({"own": original["Henan"], "all": original.sum()})
    np.testing.assert_allclose(rows["difference"], rows["original"] / rows["value"] - 1)
    assert rows["difference"].between(rows["difference_low"], rows["difference_high"]).all()


def test_illness_falls_as_its_threshold_rises(example):
    illness = example.table("thresholds").query("endpoint == 'illness'").set_index("threshold")["value"]
    assert illness[5] > illness[10] > illness[15]
    usual = example.table("balance").query("region == 'all' and endpoint == 'illness' and measure == 'together'")
    assert illness[10] == pytest.approx(usual["value"].item())


@pytest.mark.parametrize(("function", "endpoint"), [("gemm", "deaths"), ("tian_illness", "illness")])
def test_one_function_with_no_valuation_draws_or_extraction_is_enough(example, tmp_path, function, endpoint):
    assessment = replace(example.central.only([function]), valuation=None)
    fields = read_netcdf(example.results / "value_chain/pm25.nc").drop_vars("after_extraction")
    tables = damage_tables(assessment, fields, example.table("trade"), [])
    for name, table in (tables | {name: example.table(name) for name in ("terms", "trade", "extraction")}).items():
        write_csv(table, tmp_path / f"{name}.csv")
    files = {path.stem: str(path) for path in tmp_path.glob("*.csv")}
    chapter = value_chain_chapter(tmp_path, files, ValueChainSettings(benefits=[]), has_air=True, illustrative=True)
    drawn = read_csv(tmp_path / "figures" / "value_chain_rankings.csv")
    assert drawn["measure"].unique().tolist() == [f"{endpoint}_triggered", f"{endpoint}_suffered"]
    assert drawn["unit"].str.endswith("per 100,000 people").all()
    assert "valued" not in chapter.findings[0]
    assert "interval" not in chapter.findings[0]


def test_slopes_are_those_of_each_receptors_deaths(example):
    more, fewer = (deaths(example.central, example.baseline * (1 + step)).mean() for step in (1e-5, -1e-5))
    np.testing.assert_allclose(
        (example.slopes * example.baseline).sum(["lat", "lon"]), (more - fewer) / 2e-5, rtol=1e-3
    )


def slope(pm25, step):
    """The central difference of a function of one number, about 0."""
    return (pm25(step) - pm25(-step)) / (2 * step)


@pytest.mark.parametrize("stressor", ["PM25", "SO2", "NH3"])
def test_deaths_per_tonne_agree_with_forward_runs(example, stressor):
    atmosphere, cell = example.atmosphere, {"lat": 34.75, "lon": 113.75}

    def pm25(tonnes):
        grids = atmosphere.allocation.grid(atmosphere.totals)
        days = grids["time"].dt.days_in_month
        grids[stressor].loc[{"source": "power", **cell}] += tonnes * days / days.sum()
        return atmosphere.run(grids, ozone=False)["pm25"]

    forward = (example.slopes * slope(pm25, 0.1)).sum().item()
    adjoint = read_netcdf(example.results / "value_chain/marginal.nc")["deaths_per_tonne"]
    assert forward > 0
    assert adjoint.sel(stressor=stressor, source="power", **cell).item() == pytest.approx(forward, rel=1e-6)


def test_deaths_per_unit_of_final_demand_agree_with_forward_runs(example):
    column = example.regions.index("Jiangsu") * len(example.sectors) + example.sectors.index("machinery")
    forward = (example.slopes * slope(lambda money: example.pm25(money * example.b[:, column]), 100)).sum().item()
    row = example.table("multipliers").query("region == 'Jiangsu' and sector == 'machinery'").squeeze()
    assert row["total"] == pytest.approx(forward, rel=1e-6)
    assert 0 < row["direct"] < row["total"]


@pytest.mark.parametrize("consumer", ["Beijing", "abroad"])
def test_attribution_agrees_with_forward_runs(example, consumer):
    demand = example.e if consumer == "abroad" else example.y[:, example.regions.index(consumer)]
    added = slope(lambda share: example.pm25(share * example.b @ demand * example.rows("Hebei")), 1e-5)
    found = example.table("attribution").query("consumer_region == @consumer and producer_region == 'Hebei'")
    forward = xr.dot(example.slopes, added).sel(receptor=found["receptor_region"].tolist())
    np.testing.assert_allclose(found["value"], forward, rtol=1e-6, atol=1e-6)


def test_attribution_sums_to_the_slope_of_deaths_in_all_emissions(example):
    atmosphere, closure = example.atmosphere, example.table("closure")["value"]
    added = slope(lambda share: atmosphere.concentrations((1 + share) * atmosphere.totals, ozone=False)["pm25"], 1e-6)
    total = (example.slopes * added).sum().item()
    assert example.table("attribution")["value"].sum() == pytest.approx(total, rel=1e-6)
    np.testing.assert_allclose(closure, total, rtol=1e-6)
