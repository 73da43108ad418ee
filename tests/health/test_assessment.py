"""What must hold for any fields, and how bad fields are refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from health_support import RATES, SHARES, STARTS, assess, by_age, count, estimate, field, write
from hypothesis import given
from hypothesis import strategies as st

from leeward.errors import InputError
from leeward.health.estimate import Sampler, spread, total

PERSONS = {"A": [1e6, 2e5, 0, 0], "B": [0, 3e5, 4e6, 0]}
BASELINE = [80, 41.5, 17, np.nan]
FIELDS = st.lists(st.floats(0, 300), min_size=4, max_size=4)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return by_age(tmp_path_factory.mktemp("tables"))


@pytest.fixture(scope="module")
def a(tables):
    return assess(PERSONS, BASELINE, functions=["gemm", "tian_illness"], draws=200, value={}, **tables)


@given(FIELDS, FIELDS)
def test_identical_simulations_differ_by_exactly_zero(a, one, other):
    impacts = a.impacts(field({"x": one, "y": other, "z": one}))
    for each in (*impacts.values(), *a.costs(impacts).values()):
        assert not each.map(lambda v: v[0] - v[2]).statistics().any()
    means = a.costs(impacts)["total"].mean().values
    assert (means[0] == means[2]).all()


@pytest.mark.parametrize(
    ("name", "threshold"), [("gemm", 2.4), ("krewski", 5), ("lepeule", 8), ("imed", 10), ("tian_illness", 10)]
)
def test_nothing_at_or_below_the_threshold(tables, name, threshold):
    a = assess(PERSONS, BASELINE, functions=[name], **tables)
    fields = field({"below": [0, threshold - 1e-9, threshold, 0], "above": [threshold + 1e-6] * 4})
    for each in a.impacts(fields).values():
        assert not each.draws().sel(simulation="below").any()
        assert (each.mean().sel(simulation="above") > 0).all()


@given(FIELDS)
def test_cells_sum_to_regions_and_nodes_match_the_formula(a, c):
    assert float(a.by_cell(field(c), "gemm").sum()) == pytest.approx(count(a, field(c)), rel=1e-10, abs=1e-9)
    function, persons = a.functions["tian_illness"], np.sum(list(PERSONS.values()), 0)
    risks = function.terms[3].curve.variants(np.array(c), 200)
    assert count(a, field(c), "acute_bronchitis") == pytest.approx(0.038 * (risks.mean(0) - 1) @ persons, 1e-4, 1e-6)


@pytest.fixture(scope="module", params=["underlying", "cell"])
def several(request, tables, tmp_path_factory):
    rows = [f"IHD,25+,{at},{0.5 + at / 20},0.05,{0.6 + at / 50},{5.8 + at / 7}" for at in range(20)]
    path = write(tmp_path_factory.mktemp("ier"), "ier.csv", "\n".join(["cause,age,draw,alpha,beta,gamma,zcf", *rows]))
    own = {"tables": {"ier": {"shape": "ier", "path": path}}, "functions": ["gemm_5_causes", "ier", "imed"]}
    return assess(PERSONS, BASELINE, draws=150, attribution=request.param, **own, **tables)


@given(FIELDS, FIELDS)
def test_expected_deaths_are_the_mean_of_the_draws_whatever_was_asked_before(several, one, other):
    a = replace(several)
    before = {name: a.expected(a.baseline, name) for name in a.functions}
    for fields in field(one), field({"other": other, "same": BASELINE}):
        for key, each in a.impacts(fields).items():
            xr.testing.assert_allclose(a.expected(fields, key.function, key.endpoint), each.mean(), 1e-11, 1e-9)
    for name, deaths in before.items():
        assert np.array_equal(a.expected(fields, name).sel(simulation="same"), deaths)


def test_expected_deaths_evaluate_no_curve_twice(a, monkeypatch):
    first = a.expected(a.baseline, "gemm")
    monkeypatch.setattr(type(a.functions["gemm"].terms[0].curve), "variants", None)
    assert (a.expected(field([70, 40, 20, 0]), "gemm") != first).all()


def test_a_changed_assessment_has_its_own_expected_deaths(a):
    first = a.expected(a.baseline, "gemm")
    more = a.with_population(a.population * 2)
    for other in a.with_threshold("gemm", 10), more, replace(a, baseline=field([9, 9, 9, 9])):
        assert (other.expected(a.baseline, "gemm") != first).all()
        xr.testing.assert_allclose(other.expected(a.baseline, "gemm"), estimate(other, a.baseline).mean(), 1e-11)
    with pytest.raises(InputError, match="gemm"):
        a.only(["tian_illness"]).expected(a.baseline, "gemm")
    with pytest.raises(InputError, match="deaths"):
        a.expected(a.baseline, "tian_illness")


def test_the_marginal_is_the_slope_of_the_mean(a):
    weights = pd.Series({"B": 3.0, "A": 0.5})
    marginal = a.marginal(a.baseline, "gemm", weights=weights).values[0]
    for cell, step in enumerate(np.eye(4) * 0.5):
        means = estimate(a, field({"up": BASELINE + step, "down": BASELINE - step})).mean()
        assert marginal[cell] == pytest.approx((means[0] - means[1]).to_series() @ weights, rel=1e-3)


def test_a_difference_has_a_far_narrower_interval_than_its_terms(a):
    deaths = estimate(a, field({"before": BASELINE, "after": np.array(BASELINE) * 0.99})).with_total()
    draws = deaths.draws().sel(region="all").values
    change = deaths.map(lambda v: v[0] - v[1]).summary().set_index("region").loc["all"]
    assert [change["low"], change["high"]] == pytest.approx(
        np.quantile(draws[0] - draws[1], [0.025, 0.975], method="hazen")
    )
    assert 0 < change["low"] < change["high"] < 0.02 * draws[0].mean()


def test_draws_follow_the_seed_and_not_the_other_functions(tables):
    def draws(seed, *others):
        a = assess(PERSONS, BASELINE, seed=seed, functions=[*others, "gemm_5_causes"], **tables)
        return list(a.impacts(a.baseline).values())[-1].draws().values

    assert draws(1).shape == (2, 10_000)
    assert np.array_equal(draws(1), draws(1, "krewski"))
    assert not np.array_equal(draws(1), draws(2))


def test_independent_parts_add_their_variances(tables):
    a = assess(PERSONS, BASELINE, functions=["tian_illness"])
    parts = list(a.impacts(a.baseline).values())[:3]
    variance = sum(part.draws().var("draw") for part in parts)
    np.testing.assert_allclose(total(parts).draws().var("draw"), variance, rtol=0.03)


def test_estimates_with_other_labels_or_draws_are_not_added(a, tables):
    deaths = estimate(a)
    with pytest.raises(ValueError, match="align"):
        deaths + deaths.map(lambda v: v.isel(region=[1, 0]))
    with pytest.raises(ValueError, match="draws of gemm"):
        deaths + estimate(assess(PERSONS, BASELINE, seed=1, draws=200, **tables))


@given(st.floats(-5, 5), st.floats(0.1, 3), st.floats(0.35, 2.8))
def test_draws_have_the_stated_mean_and_limits(mean, below, skew):
    values = spread(mean, mean - below, mean + below * skew, 1000)
    assert values.mean() == pytest.approx(mean, abs=1e-12)
    limits = np.quantile(values, [0.025, 0.975], method="hazen")
    np.testing.assert_allclose(limits, [mean - below, mean + below * skew], atol=2e-3)


def test_every_variant_is_picked_equally_often():
    assert set(np.bincount(Sampler(10_000, 3).picks("x", 1000))) == {10}


def test_years_of_life_lost_weigh_each_age(tmp_path, tables):
    years = np.maximum(80.0 - np.array(STARTS), 4)
    life = write(tmp_path, "life.csv", pd.DataFrame({"age": STARTS, "life_expectancy": years}).to_csv(index=False))
    a = assess([1e6], [35], functions=["imed"], life_table={"path": life}, **tables)
    deaths = (10 * SHARES * RATES["all_causes"] * 0.004 * 25)[6:]
    assert count(a) == pytest.approx(deaths.sum())
    assert count(a, endpoint="years_of_life_lost") == pytest.approx(deaths @ years[6:])


def test_fields_are_aligned_by_label(a):
    flipped = field(BASELINE).isel(lon=slice(None, None, -1)).transpose("lon", "lat")
    assert count(a, flipped) == count(a)
    with pytest.raises(InputError, match="not on the grid of the population"):
        count(a, flipped.assign_coords(lon=flipped["lon"] + 0.5))


@pytest.mark.parametrize("bad", [-3, np.nan])
def test_gaps_in_inhabited_cells_are_named_or_filled(a, tables, bad, caplog):
    fields = field({"fine": BASELINE, "policy": [80, 41.5, bad, bad]})
    with pytest.raises(InputError, match=r"pm25 of policy .* 1 inhabited cells of B, .* lat 30, lon 102.*health\.fill"):
        count(a, fields)
    for fill, value in ("zero", 0), ("regional_mean", 41.5):
        filled = assess(PERSONS, BASELINE, fill={"concentrations": fill}, draws=0, **tables)
        assert count(filled, field([80, 41.5, bad, bad])) == pytest.approx(count(filled, field([80, 41.5, value, 0])))
    assert "4,000,000 people live in cells with no valid pm25" in caplog.text
    with pytest.raises(InputError, match=r"cells of B.*A whole region"):
        count(filled, field([80, bad, bad, bad]))


def test_fields_in_another_unit_or_by_month_are_refused(a):
    with pytest.raises(InputError, match='pm25 is in "kg m-3"'):
        count(a, xr.Dataset({"pm25": a.baseline["pm25"].assign_attrs(units="kg m-3")}))
    with pytest.raises(InputError, match="Check its unit"):
        count(a, field([8e4, 1, 1, 1]))
    with pytest.raises(InputError, match="Give annual fields"):
        count(a, a.baseline.expand_dims(time=2))


def test_a_region_with_no_people_has_no_deaths(tables):
    a = assess({"A": [1e6, 0], "B": [0, 0]}, [50, 50], **tables)
    assert list(estimate(a).mean().values > 0) == [True, False]
    assert np.isfinite(estimate(a).statistics()).all()
