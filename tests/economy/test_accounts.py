import numpy as np
import pandas as pd
import pymrio
import pytest
import xarray as xr
from economy_support import random_economy, random_emissions, wiod
from hypothesis import given
from hypothesis import strategies as st

from leeward.economy.accounts import by_sector, flow_table, footprints, region_table
from leeward.economy.dataset import aggregate, economy_dataset
from leeward.economy.leontief import Leontief
from leeward.errors import InputError, SolveError


@pytest.mark.filterwarnings("ignore")
def test_footprints_match_pymrio_on_wiod(reference):
    economy = wiod(reference)
    emissions = random_emissions(economy)
    regions, amounts = economy["region"].values, by_sector(emissions).values
    rows = pd.MultiIndex.from_product([regions, economy["sector"].values], names=["region", "sector"])
    users = pd.MultiIndex.from_product([regions, economy["category"].values], names=["region", "category"])
    direct = np.zeros((2, len(regions), economy.sizes["category"]))
    direct[..., 0] = amounts[..., -1]
    peer = pymrio.IOSystem(
        Z=pd.DataFrame(economy["intermediate"].values.reshape(len(rows), -1), rows, rows),
        Y=pd.DataFrame(economy["final_demand"].values.reshape(len(rows), -1), rows, users),
    )
    peer.air = pymrio.Extension(
        "air",
        F=pd.DataFrame(amounts[..., :-1].reshape(2, -1), columns=rows),
        F_Y=pd.DataFrame(direct.reshape(2, -1), columns=users),
    )
    peer.calc_all()

    ours = footprints(economy, emissions)
    table = region_table(ours).set_index(["region", "stressor"])
    for name, theirs in {"consumption": "D_cba", "production": "D_pba", "inflow": "D_imp", "outflow": "D_exp"}.items():
        expected = getattr(peer.air, f"{theirs}_reg")[regions].to_numpy().T.ravel()
        np.testing.assert_allclose(table[name], expected, rtol=1e-9)
    np.testing.assert_allclose(ours["footprint"].values.reshape(2, -1), peer.air.D_cba, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(ours["multiplier"].values.reshape(2, -1), peer.air.M, rtol=1e-9, atol=1e-15)


def test_a_chain_of_two_against_the_exact_answer():
    # The mine sells 40 to the town's factory and exports 10. The factory sells 75 at home and 25 to the mine's people.
    economy = economy_dataset(["mine", "town"], ["all"], ["total"], [[0, 40], [0, 0]], [[0, 0], [25, 75]], [10, 0])
    coords = {"stressor": ["SO2"], "region": ["town", "mine"], "sector": ["households", "all"]}
    accounts = footprints(economy, xr.DataArray([[[7, 20], [0, 100]]], coords))
    np.testing.assert_allclose(accounts["flows"][0], [[20, 60], [5, 15]])
    np.testing.assert_allclose(accounts["exports"][0], [20, 0])
    np.testing.assert_allclose(accounts["consumption"][0], [25, 82])


@given(st.integers(0, 2**32), st.integers(1, 4), st.integers(1, 4))
def test_every_tonne_is_counted_once_in_any_order_of_labels(seed, regions, sectors):
    economy = random_economy(seed, regions, sectors)
    emissions = random_emissions(economy, seed)
    backwards = slice(None, None, -1)
    accounts = footprints(economy.isel(to_region=backwards), emissions.isel(region=backwards, sector=backwards))
    xr.testing.assert_allclose(accounts, footprints(economy, emissions))
    t = region_table(accounts)
    np.testing.assert_allclose(t["production"] - t["outflow"] - t["exports"] + t["inflow"], t["consumption"])
    assert flow_table(accounts)["value"].sum() + t["households"].sum() == pytest.approx(emissions["emissions"].sum())


def test_stressors_of_other_regions_are_refused():
    economy = random_economy(0)
    with pytest.raises(InputError, match="do not both have the region r2"):
        footprints(economy, random_emissions(economy).drop_sel(region="r2"))


def test_stressors_on_an_idle_sector_are_refused():
    economy = economy_dataset(["a"], ["busy", "idle"], ["total"], np.zeros((2, 2)), [5, 0])
    with pytest.raises(InputError, match="no output: a/idle"):
        footprints(economy, xr.DataArray([[[1, 1]]], {"stressor": ["x"], "region": ["a"], "sector": ["busy", "idle"]}))


def test_one_column_may_sum_above_one():
    np.testing.assert_allclose(Leontief(np.array([[0, 1.5], [0.2, 0]])).solve(np.array([0.7, 0])), [1, 0.2])


@pytest.mark.parametrize("a", [[[0.5, 0.9], [0.4, 0.6]], [[0.5, 0.5], [0.5, 0.5]], [[0.1, -0.1], [0.1, 1.4]]])
def test_an_unproductive_table_is_refused(a):
    with pytest.raises(SolveError, match=r"unproductive.*steel \(1"):
        Leontief(np.array(a), ["coal", "steel"])


def test_aggregation_sums_every_block():
    economy = random_economy(1)
    merged = aggregate(economy, {"r0": "x", "r1": "y", "r2": "x"}, dict.fromkeys(economy["sector"].values, "all"))
    part = economy["intermediate"].sel(from_region=["r0", "r2"], to_region="r1").sum()
    assert merged["intermediate"].sel(from_region="x", to_region="y").item() == pytest.approx(part)
    xr.testing.assert_allclose(merged.sum(), economy.sum())
    with pytest.raises(InputError, match="no group for the region r1, r2"):
        aggregate(economy, {"r0": "x"})
