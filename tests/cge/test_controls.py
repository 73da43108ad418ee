import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cge_support import REGIONS, SECTORS, small_emissions, small_path, table

from leeward.cge import settings as config
from leeward.cge.controls import DRIVERS, Controls
from leeward.cge.load_path import load_control_tables, load_penetration
from leeward.errors import InputError
from leeward.paths import bundled

HEADER = "Sector-Fuel-Technology,Region,2005,2010,2030\n"
TABLE_A6 = bundled("parameters/control_penetration_beijing.csv")


def penetration(files, years=range(2005, 2031), **scenario):
    settings = config.Controls(penetration=files)
    tables = load_control_tables(settings, REGIONS, SECTORS, "1e4 CNY")
    return load_penetration(settings, config.CgeScenario(**{"controls": "planned"} | scenario), tables, REGIONS, years)


@pytest.mark.parametrize(
    ("pair", "technology", "percent"),
    [
        ("CON_COMB-HC1", "LINJ", {2005: 10, 2007: 11.6, 2020: 34, 2025: 43.5, 2030: 53}),
        ("IN_OC-HC3", "IWFGD", {2005: 16.25, 2012: 27, 2030: 50}),
        ("PP_EX_L-HC1", "LINJ", {2010: 0, 2013: 24, 2030: 40}),
        ("PP_NEW_L-HC3", "PWFGD", {2005: 38.89, 2015: 65, 2018: 68}),
    ],
)
def test_table_a6_is_interpolated(pair, technology, percent):
    found = penetration([TABLE_A6]).sel(pair=pair, technology=technology)
    assert 100 * found.sel(region="Beijing", year=list(percent)).values == pytest.approx(list(percent.values()))
    assert not found.sel(region="Hebei").any()


def test_the_bundled_path_extends_table_a6_to_every_region():
    given, assumed = penetration([TABLE_A6]), penetration(config.Controls().penetration)
    so2 = ["LINJ", "IWFGD", "PRWFGD", "PWFGD"]
    pairs = given["pair"][given.any(["year", "region", "technology"])].values
    assert len(pairs) == 20
    np.testing.assert_allclose(
        assumed.sel(region="Shanxi", pair=pairs, technology=so2),
        given.sel(region="Beijing", pair=pairs, technology=so2),
    )


def test_frozen_controls_stay_and_further_tables_start_after_the_base_year(tmp_path):
    more = table(tmp_path, HEADER + "PP_MOD-HC1-PWFGD,all,90,,90\n")
    found = penetration([TABLE_A6], range(2007, 2012), controls="frozen", penetration=[more])
    found = 100 * found.sel(region="Beijing", technology="PWFGD")
    assert found.sel(pair="PP_MOD-HC2").values == pytest.approx([34.8] * 5)
    assert found.sel(pair="PP_MOD-HC1").values == pytest.approx([34.8, 90, 90, 90, 90])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("PP_MOD-HC1-PWFGD,Hebei,0,120,0", "row 2: the penetration of PWFGD is 120% in 2010"),
        (
            "PP_MOD-HC1-PWFGD,all,70,70,70\nPP_MOD-HC1-LINJ,HEBE,0,30,50",
            r"SO2 on PP_MOD-HC1 in Hebei add up to 101% in 2011 \(LINJ 31%, PWFGD 70%\)",
        ),
        ("PP_MOD-HC1-PWFDG,all,1,1,1", 'unknown technology "PWFDG". Did you mean "PWFGD"'),
        ("PP_MDO-HC1-PWFGD,all,1,1,1", 'unknown activity and fuel "PP_MDO-HC1"'),
        ("PP_MOD-HC1-PWFGD,Hebie,1,1,1", 'unknown region "Hebie"'),
        ("PP_MOD-PWFGD,all,1,1,1", "a row needs a name like"),
    ],
)
def test_bad_penetrations_are_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        penetration([table(tmp_path, f"{HEADER}{rows}\n")])


def test_costs_in_another_currency_need_a_rate():
    with pytest.raises(InputError, match="costs are in CNY and the economy is in USD"):
        load_control_tables(config.Controls(), REGIONS, SECTORS, "1e6 USD")
    known = load_control_tables(config.Controls(exchange_rate=0.15), REGIONS, SECTORS, "1e6 USD").technologies
    assert known["cost_per_tonne"].loc["PWFGD", "SO2"] == pytest.approx(3000 * 0.15 / 1e6)


def test_gains_equations_against_the_exact_answer(tmp_path):
    """A kiln burns 10 PJ at 100 t/PJ, half behind a scrubber that removes 80%. The inventory has 900 t."""
    files = {
        "sectors": "sector,driver,activity,emission_source,weight\nall,coal,KILN,industry,1\nall,output,ASH,industry,1",
        "fuels": "from,to\ncoal,HC\noil,OIL\ngas,GAS",
        "factors": "activity,fuel,pollutant,factor\nKILN,HC,SO2,100",
        "technologies": "technology,pollutant,removal,cost,cost_unit\nWET,SO2,0.8,1000,CNY/t\nDRY,SO2,0.5,2,CNY/GJ",
        "penetration": "Sector-Fuel-Technology,Region,2007,2008\nKILN-HC-WET,all,50,60\nKILN-HC-DRY,all,0,40",
    }
    paths = {name: table(tmp_path, text + "\n", f"{name}.csv") for name, text in files.items()}
    settings = config.Controls(**paths | {"penetration": [paths["penetration"]]})
    tables = load_control_tables(settings, ["A"], ["cement"], "1e4 CNY")
    shares = load_penetration(settings, config.CgeScenario(controls="planned"), tables, ["A"], [2007, 2008])
    coords = {"stressor": ["SO2"], "region": ["A"], "user": ["cement", "households"], "source": ["industry", "power"]}
    inventory = xr.DataArray([[[[900.0, 70], [0, 0]]]], coords, list(coords))

    def drivers(pj, output):
        coords = {"region": ["A"], "driver": list(DRIVERS), "user": ["cement", "households"]}
        return xr.DataArray([[[pj, 0], [0, 0], [0, 0], [output, 1], [1, 1]]], coords, list(coords))

    controls = Controls.calibrated(tables, inventory, drivers(10, 1), shares[0])
    xr.testing.assert_allclose(controls.apply(drivers(10, 1), shares[0])[0], inventory)
    emissions, costs = controls.apply(drivers(20, 3), shares[1])
    kiln, process, unexplained = 20 * 100 * (0.6 * 0.2 + 0.4 * 0.5), (900 - 600) * 3, 70 * 3
    assert emissions.values[0, 0, 0] == pytest.approx([kiln + process, unexplained])
    assert costs.loc["A", ["WET", "DRY"]].values * 1e4 == pytest.approx([2000 * 0.6 * 0.8 * 1000, 20e6 * 0.4 * 2])


def test_planned_controls_cut_emissions_at_a_cost_and_leave_the_economy_alone():
    frozen, planned = (small_path({"controls": name}).solve() for name in ("frozen", "planned"))
    xr.testing.assert_allclose(frozen.sel(year=2007), planned.sel(year=2007))
    xr.testing.assert_equal(frozen["gdp"], planned["gdp"])
    ratio = planned.sel(year=2009).sum() / frozen.sel(year=2009).sum()
    assert ratio["emissions"] < 0.98
    assert ratio["control_costs"] > 1.02


def test_an_inventory_without_sources_is_controlled_too():
    emissions = small_emissions().sum("source").expand_dims(source=["unassigned"], axis=3)
    found = small_path({"controls": "planned"}, emissions=emissions)
    assert not found.controls.unmatched.round(6).any()
    np.testing.assert_allclose(found.solve()["emissions"][0, :, :, :9], emissions["emissions"][:4])


@pytest.mark.parametrize(("name", "pollutant", "kind"), [("HDEUIV", "NOx", "Heavy"), ("MDEUIII", "PM25", "Light")])
def test_vehicle_removals_follow_the_guideline(reference, name, pollutant, kind):
    rows = pd.read_csv(reference / "controls/china_vehicle_ef_by_standard.csv").replace("PM2.5", "PM25")
    rows = rows.set_index(["VEH", "TYPE", "FUEL", "POLLUTANT", "STANDARD"]).sort_index()["EF"][
        "Trucks", kind, "D", pollutant
    ]
    known = load_control_tables(config.Controls(), REGIONS, SECTORS, "1e4 CNY").technologies
    assert known["removal"].loc[name, pollutant] == pytest.approx(1 - rows[name[4:]] / rows["PRE"], abs=5e-4)
