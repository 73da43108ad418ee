"""The measures of inequity against the paper's own numbers, and the steps from demand to groups."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from leeward.errors import InputError
from leeward.inequity.analysis import consumption_share, group_table, inequity
from leeward.inequity.attribution import NO_KIND, Accounts, Inventory, attribute, non_economic
from leeward.inequity.demand import augment, group_shares, scale_to_year, split_consumption
from leeward.inequity.unmatched import gather, require_matched, unmatched, warn_unmatched
from leeward.inequity.us.people import area_deaths, growth, in_year

# Tessum et al. 2019, relative to the mean and rounded to a percent: black, Hispanic, white and other.
EXPOSED, CAUSED = pd.Series([1.21, 1.12, 0.93]), pd.Series([0.77, 0.69, 1.12])


def within_rounding(measure, published):
    """Whether some values that round to the paper's inputs give what rounds to its result."""
    corners = pd.concat([measure(EXPOSED + e, CAUSED + c) for e in (-0.005, 0.005) for c in (-0.005, 0.005)], axis=1)
    return ((corners.min(axis=1) - 0.005 <= published) & (published <= corners.max(axis=1) + 0.005)).all()


def test_inequity_is_the_papers():
    assert within_rounding(inequity, np.array([0.56, 0.63, -0.17]))
    assert not within_rounding(lambda exposed, caused: exposed - caused, np.array([0.56, 0.63, -0.17]))


def test_shares_due_to_consumption_are_the_papers():
    assert within_rounding(lambda exposed, caused: consumption_share(exposed, caused, 1), np.array([0.52, 0.73, 0.63]))
    assert consumption_share(EXPOSED, CAUSED, 1).to_numpy() == pytest.approx([23 / 44, 31 / 43, 12 / 19])


def test_a_group_that_differs_only_in_amount_has_no_composition_effect():
    table = group_table(pd.Series([4.0, 4.0]), pd.Series([1.0, 5.0]), pd.Series([1.0, 3.0]), pd.Series([10.0, 150.0]))
    assert table["magnitude_normalised"].to_numpy() == pytest.approx([4, 4])
    assert table["composition_normalised"].to_numpy() == pytest.approx([1, 5])
    assert table["consumption_share"].tolist() == [1, 1]


def test_undefined_measures_are_empty():
    assert inequity(pd.Series([1.0]), pd.Series([0.0])).isna().all()
    assert consumption_share(pd.Series([2.0]), pd.Series([2.0]), 2).isna().all()


def test_scaling_follows_each_summary_cell_by_label():
    detail = pd.DataFrame({"F": [1.0, 2.0, 3.0]}, ["a1", "a2", "b1"])
    base, year = pd.DataFrame({"F": [0.0, 4.0]}, ["b", "a"]), pd.DataFrame({"F": [6.0, 9.0]}, ["a", "b"])
    scaled = scale_to_year(detail, base, year, pd.Series({"a1": "a", "a2": "a", "b1": "b"}))
    assert scaled["F"].tolist() == [1.5, 3, 0]


@pytest.mark.parametrize(("weights", "expected"), [("total", 80 / 400), ("group", (28 / 80) / (28 / 80 + 268 / 320))])
def test_shares_of_a_commodity_with_two_items(weights, expected):
    spending, shares = pd.Series({"x": 100, "y": 300}), pd.DataFrame({"a": [0.5, 0.1], "b": [0.5, 0.9]}, ["x", "y"])
    links = pd.DataFrame({"from": ["c", "c", "d"], "to": ["x", "y", "not surveyed"]})
    found = group_shares(spending, shares, links, weights)
    assert found.to_dict("index") == {"c": pytest.approx({"a": expected, "b": 1 - expected})}


def test_investment_and_unsurveyed_commodities_follow_overall_fractions():
    shares = pd.DataFrame({"a": [0.5, 0.0], "b": [0.5, 1.0]}, ["x", "y"])
    consumption = split_consumption(pd.Series({"x": 10.0, "y": 10.0, "z": 4.0}), shares)
    assert augment(consumption, pd.Series({"x": 8.0, "y": 0.0, "z": 0.0})).values.tolist() == [[7, 11], [0, 10], [1, 3]]


def random_case(seed, industries=5, commodities=4, kinds=6, lines=20):
    rng = np.random.default_rng(seed)
    rows, columns = [f"i{at}" for at in range(industries)], [f"c{at}" for at in range(commodities)]
    requirements = pd.DataFrame(rng.random((industries, commodities)), rows, columns)
    demand = pd.DataFrame(rng.random((commodities, 3)), columns[::-1], ["a", "b", "exports"])
    links = rng.random((kinds, industries)) < 0.4
    links[np.arange(kinds), rng.integers(industries, size=kinds)] = True
    table = pd.DataFrame({"emitter": rng.choice(["e", "f"], lines), "kind": rng.integers(NO_KIND, kinds, lines)})
    table["region"] = "r"
    inventory = Inventory(table, pd.DataFrame(), sparse.csr_array(links * 1.0), pd.Index(rng.permutation(rows)))
    return requirements, demand, inventory, rng.random(lines)


@given(st.integers(0, 10_000))
def test_attribution_is_the_papers_eq_4_and_counts_nothing_twice(seed):
    requirements, demand, inventory, effect = random_case(seed)
    accounts = Accounts.from_requirements(requirements, demand, pd.Series(list("uuvw"), requirements.columns))
    flows = attribute(effect, inventory, accounts)
    assert float(flows.sum()) + non_economic(effect, inventory).sum() == pytest.approx(effect.sum())

    def pooled(kind, wanted):
        return (requirements @ wanted)[inventory.industries[inventory.links[[kind]].indices]].sum()

    wanted = demand["b"].where(demand.index.isin(["c0", "c1"]), 0)
    own = inventory.lines.query("emitter == 'f' and kind >= 0")["kind"]
    expected = sum(effect[line] * pooled(kind, wanted) / pooled(kind, demand.sum(axis=1)) for line, kind in own.items())
    assert float(flows.sel(emitter="f", end_use="u", end_user="b")) == pytest.approx(expected)


def test_emissions_of_idle_industries_are_refused():
    requirements, demand, inventory, effect = random_case(0)
    accounts = Accounts.from_requirements(requirements * 0, demand, pd.Series("u", requirements.columns))
    with pytest.raises(InputError, match="no output"):
        attribute(effect, inventory, accounts)


def test_county_deaths_are_the_authors_example(reference):
    epi = json.loads((reference / "inmap/expected.json").read_text())["epi"]
    example, curve = epi["example"], epi["nasari_acs"]

    def hazard(c):
        return np.exp(curve["gamma"] * np.log(c + 1) / (1 + np.exp(-(c - curve["delta"]) / curve["lambda"])))

    pm25, people = xr.DataArray([example["pm25"]], dims=("lat", "lon")), np.array(example["population"])
    one = area_deaths(hazard, sparse.csr_array([people]), np.array([0.008]), pm25)
    many = area_deaths(hazard, sparse.csr_array(np.diag(people)), np.full(4, 0.008), pm25)
    assert round(float(one.sum())) == example["deaths_rounded"]["regional_Io_total"]
    assert round(float(many.sum())) == example["deaths_rounded"]["local_Io_total"]


def test_years_between_tables_are_interpolated_and_others_held():
    tables = {2010: pd.Series([30.0]), 2000: pd.Series([10.0])}
    assert [in_year(tables, year)[0] for year in (1997, 2000, 2004, 2015)] == pytest.approx([10, 10, 18, 30])


def test_growth_smooths_the_rounded_size_of_households():
    years = [2000, 2001, 2002]
    households, size = pd.DataFrame({"a": [10, 11, 12]}, years), pd.DataFrame({"a": [2.3, 2.4, 2.3]}, years)
    found = [growth(households, size, 2002, year)["a"] for year in (1990, 2001, 2002)]
    assert found == pytest.approx([10 / 12, 11 / 12, 1])


def test_unmatched_labels_stop_the_run_together_above_the_share(caplog):
    table = gather(
        unmatched("county", cause, pd.Series({label: tonnes, "00000": 0}), 1000, "SO2", "t")
        for cause, label, tonnes in (("no tract", "99001", 7.0), ("no rate", "99003", 5.0))
    )
    assert table[["label", "value", "share"]].values.tolist() == [["99001", 7, 0.007], ["99003", 5, 0.005]]
    require_matched(table, 0.013)
    with pytest.raises(InputError, match=r"99001 \(7 t\).*1.2% of SO2.*allows 1%"):
        require_matched(table, 0.01)
    warn_unmatched(table)
    assert "99003 (no rate): at most 0.5% of SO2" in caplog.text
