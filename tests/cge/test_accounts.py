import numpy as np
import pandas as pd
import pytest
from cge_support import REGIONS, SECTORS, YEAR, small_economy, small_emissions, small_path, small_settings, table
from hypothesis import given
from hypothesis import strategies as st

from leeward.cge.benchmark import load_benchmark
from leeward.cge.energy import least_squares_shares
from leeward.errors import InputError


def test_repairs_are_listed_and_the_model_still_balances(caplog):
    economy = small_economy()
    added = economy["value_added"]
    added.loc["labour", "Hebei", "coal"] += 2 * added.loc["surplus", "Hebei", "coal"] * 2
    added.loc["surplus", "Hebei", "coal"] *= -3
    final = economy["final_demand"]
    final.loc[:, "gas", "Shanxi", "inventories"] += 2 * final.loc[:, "gas", "Shanxi", "government"]
    final.loc[:, "gas", "Shanxi", "government"] *= -1
    repairs = load_benchmark(small_settings(), economy, None, YEAR).repairs
    assert repairs[["region", "sector", "repair"]].values.tolist() == [
        ["Hebei", "coal", "capital income raised by a subsidy"],
        ["Shanxi", "gas", "negative or idle purchases moved to stocks"],
    ]
    assert "2 repairs" in caplog.text
    np.testing.assert_allclose(small_path(economy=economy).solve()["output"][0], economy["output"])


def test_imports_without_products_keep_each_buyers_total(caplog):
    economy = small_economy()
    lumped = economy.drop_dims("product").assign(
        {name: economy[name].sum("product").expand_dims(product=["all"]) for name in ("imports", "final_imports")}
    )
    own, spread = (load_benchmark(small_settings(), each, None, YEAR).accounts for each in (economy, lumped))
    np.testing.assert_allclose(spread["use"].sum("product"), own["use"].sum("product"))
    assert "does not give imports by product" in caplog.text


def test_the_order_of_labels_does_not_matter():
    economy = small_economy()
    turned = economy.isel(from_region=[2, 0, 1], to_sector=slice(None, None, -1), product=slice(None, None, -1))
    one, other = (
        load_benchmark(small_settings(), each, small_emissions(), YEAR).accounts for each in (economy, turned)
    )
    for name in ("use", "trade", "capital", "fuel_co2"):
        np.testing.assert_allclose(one[name], other[name])


def test_a_binding_limit_spreads_the_rest_evenly():
    """The first user may reach 0.3 of its target 0.6, and least squares gives each other user half of the gap."""
    spent, target = np.array([[20.0, 40, 40]]), np.array([[0.6, 0.3, 0.1]])
    found = least_squares_shares(spent, target, np.ones((1, 3), bool), np.array([10, np.inf, np.inf]))
    assert found[0] == pytest.approx([0.3, 0.45, 0.25])


@given(st.integers(0, 9999))
def test_reconciled_shares_are_feasible_and_no_worse(seed):
    rng = np.random.default_rng(seed)
    spent, target, room = rng.lognormal(0, 2, (3, 6)), rng.dirichlet(np.ones(6), 3), rng.lognormal(0, 2, 6)
    total = spent.sum(1, keepdims=True)
    found = least_squares_shares(spent, target, np.ones((3, 6), bool), room)
    assert found.min() >= 0
    assert ((found * total - spent).sum(0) <= room + 1e-7 * total.sum()).all()
    assert ((found - target) ** 2).sum() <= ((spent / total - target) ** 2).sum() + 1e-12


def balance(folder, unit="TJ"):
    index = pd.MultiIndex.from_product([REGIONS, ["metals", "services", "households"]], names=["region", "sector"])
    pd.DataFrame({"fuel": "coal", "unit": unit, "value": [3e5, 5e5, 2e5] * 3}, index).to_csv(folder / "balance.csv")
    return {"path": folder / "balance.csv", "room": 1}


def test_the_table_takes_the_balances_shares_and_keeps_its_totals(tmp_path):
    before, after = (
        load_benchmark(small_settings(energy_balance=each), small_economy(), None, YEAR).accounts
        for each in (None, balance(tmp_path))
    )
    coal = after.sel(product="coal")
    np.testing.assert_allclose(coal["energy"].sum("user"), 1000)
    np.testing.assert_allclose(coal["energy"].sel(user="services") - coal["energy"].sel(user="metals"), 200, atol=1e-3)
    np.testing.assert_allclose(coal["use"].sel(user="households"), before["use"].sel(product="coal", user="households"))
    np.testing.assert_allclose(after["capital"].sum("sector"), before["capital"].sum("sector"))  # and so GDP
    np.testing.assert_allclose(after["use"].sum("user"), before["use"].sum("user"))
    np.testing.assert_allclose(after["use"].sel(user="petroleum"), before["use"].sel(user="petroleum"))  # a feedstock
    np.testing.assert_allclose(small_path(energy_balance=balance(tmp_path)).solve()["output"][0], before["output"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda _: {"roles": {"land": ["agricultur"]}}, 'cge.roles.land: .* Did you mean "agriculture"'),
        (lambda _: {"foreign": REGIONS}, "at least one region must be at home"),
        (lambda _: {"last_year": 2000}, "before the study's year"),
        (lambda _: {"categories": {"fixed_capital": "households"}}, "no final demand for investment"),
        (lambda f: {"energy_balance": balance(f, "barrels")}, 'row 2: unknown unit of energy "barrels"'),
        (lambda f: {"regions": table(f, "from,to\nBeijing,a\nHebei,a\n")}, 'lacks a region .* "Shanxi"'),
        (lambda f: {"sectors": table(f, "from,to\n" + "".join(f"{s},a\n" for s in SECTORS) + "gas,b\n")}, "two groups"),
        (lambda f: {"growth": table(f, "variable,year,rate\nlabour,2008,3\n")}, "row 2: .* write 3% as 0.03"),
        (lambda f: {"growth": table(f, "variable,region,year,rate\nworld,Hebei,2008,0\n")}, "cannot differ by region"),
        (lambda f: {"elasticities": table(f, "nest,sector,value\nenergy,all,1\n")}, "no value for resource"),
        (lambda f: {"elasticities": table(f, "nest,sector,value\nenergy,metal,1\n")}, 'row 2: unknown sector "metal"'),
        (lambda f: {"power_mix": table(f, "technology,share\nhydro,0.5\n")}, "add up to 0.5"),
    ],
)
def test_bad_inputs_are_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        small_path(**changes(tmp_path))


def test_narrower_growth_rates_win_from_their_year(tmp_path):
    rows = "resource,all,wind,2009,0.3\nresource,Hebei,electricity,2008,0.2\nresource,all,all,2008,0.1\n"
    dynamics = small_path(growth=table(tmp_path, "variable,region,sector,year,rate\n" + rows)).dynamics
    found = dynamics.index("resource", 2009, ["coal", "hydro", "wind"])[:2]
    np.testing.assert_allclose(found, [[1.1**2, 1.1**2, 1.1 * 1.3], [1.1**2, 1.2**2, 1.2 * 1.3]])
