"""From emissions to air and deaths, in memory, with each air model."""

import numpy as np
import pandas as pd
import pytest
import shapefile
import xarray as xr
from impact_support import change, health, observed, peopled, points, study, summary
from programs_support import inmap_config, run_directory

from leeward.air.geos_chem.plan import plan_geos_chem
from leeward.air.inmap.plan import plan_inmap
from leeward.air.runs import prepare
from leeward.errors import InputError

PLANT = "12.5,42.5,PM25,t,1000,power,200", "12.5,42.5,SO2,t,5000,power,200"
TINY = {"extent": [-97.045, 39.965, -96.955, 40.035], "resolution": 0.005}
"""Within the 8 km of InMAP's test grid."""


def stack(folder, name, height):
    return points(folder, name, f"-97.0375,39.9725,PM25,t,1,power,{height}")


def test_identical_simulations_change_nothing(tmp_path):
    entries = {name: points(tmp_path, name, *PLANT) for name in ("baseline", "same")}
    places = peopled(tmp_path)
    air = {"observed": observed(tmp_path, 30)}
    result = study(tmp_path, entries, geography=places, air=air, health=health(tmp_path)).evaluate("same")
    assert not change(result).any()
    assert summary(result).loc[["emissions", "exposure", "deaths"]].tolist() == [0, 0, 0, 0]


def test_a_plant_adds_to_the_observed_air_and_its_deaths_follow_by_hand(tmp_path, caplog):
    entries, places = {"plant": points(tmp_path, "plant", *PLANT)}, peopled(tmp_path)
    alone = change(study(tmp_path, entries, geography=places).evaluate("plant"))
    air = {"observed": observed(tmp_path, 30)}
    result = study(tmp_path, entries, geography=places, air=air, health=health(tmp_path)).evaluate("plant")
    xr.testing.assert_allclose(change(result), alone)
    inhabited, found = alone.sel(lon=slice(10, 16)), summary(result)
    assert found["exposure", "PM25"] == pytest.approx(float(inhabited.mean()))
    assert found["deaths", "PM25"] == pytest.approx(1000 * float((1.06 ** (inhabited / 10) - 1).sum()), rel=1e-3)
    assert "steepest in clean air" not in caplog.text


@pytest.mark.parametrize("name", ["plant", "baseline"])
def test_deaths_in_air_that_is_all_background_are_doubted(tmp_path, caplog, name):
    chain = study(
        tmp_path, {name: points(tmp_path, name, *PLANT)}, geography=peopled(tmp_path), health=health(tmp_path)
    )
    chain.assess()
    assert "steepest in clean air" in caplog.text


def test_a_pollutant_that_one_entry_lacks_and_a_near_edge_are_said(tmp_path, caplog):
    entries = {"baseline": points(tmp_path, "baseline", *PLANT), "cut": points(tmp_path, "cut", PLANT[0])}
    assert summary(study(tmp_path, entries).evaluate("cut"))["emissions"].tolist() == pytest.approx([0, -5000])
    assert "The files of cut have no SO2" in caplog.text
    assert "100% of the tonnes that cut changes are within 500 km of the grid's edge" in caplog.text


def test_people_beyond_the_extent_are_not_counted_as_missed(tmp_path, caplog):
    chain = study(
        tmp_path, {"plant": points(tmp_path, "plant", *PLANT)}, extent=[10, 40, 14, 46], geography=peopled(tmp_path)
    )
    assert chain.geography["population"].sum() == pytest.approx(24e5)
    assert "The grid holds only part of East" in caplog.text
    assert "live outside" not in caplog.text


def test_builtin_dilutes_tall_stacks_and_takes_the_sources_height_by_default(tmp_path):
    heights = {"ground": 0, "low": 75, "tall": 300, "unstated": ""}
    entries = {name: points(tmp_path, name, f"12.5,42.5,PM25,t,1000,power,{m}") for name, m in heights.items()}
    chain = study(tmp_path, entries, air={"builtin": {"heights": {"power": 75}}})
    ground, low, tall, unstated = (float(change(chain.evaluate(name)).max()) for name in heights)
    assert ground > low > tall > 0
    assert unstated == pytest.approx(low)


def test_a_response_surface_follows_its_model_and_says_that_it_ignores_heights(tmp_path, caplog):
    rows = {"baseline": PLANT[0], "cut": PLANT[0].replace("1000", "700"), "closed": PLANT[0].replace("1000", "0")}
    entries, places = {name: points(tmp_path, name, row) for name, row in rows.items()}, peopled(tmp_path)
    design = {"groups": {"west": ["West"]}, "pollutants": ["PM25"], "runs": 3, "validation_runs": 1}
    chain = study(tmp_path, entries, geography=places, air={"model": "response_surface", "response_surface": design})
    direct = change(study(tmp_path, entries, geography=places).evaluate("cut"))
    np.testing.assert_allclose(change(chain.evaluate("cut")), direct, rtol=1e-4, atol=1e-7)
    assert "the response surface keeps those of the baseline" in caplog.text
    with pytest.raises(InputError, match="outside the design's"):
        change(chain.evaluate("closed"))


def test_a_table_between_regions_says_what_it_cannot_see(tmp_path, caplog):
    table = "source_region,receptor_region,pollutant,variable,value\nWest,West,SO2,pm25,0.002\nEast,East,SO2,pm25,0.001"
    (tmp_path / "responses.csv").write_text(table)
    entries = {"plant": points(tmp_path, "plant", PLANT[1], "17.5,42,SO2,t,5000,transport,")}
    air = {"model": "source_receptor", "source_receptor": {"format": "tidy", "path": "responses.csv"}}
    found = change(study(tmp_path, entries, geography=peopled(tmp_path), air=air).evaluate("plant"))
    np.testing.assert_allclose(found.sel(lat=44.5, lon=[10.5, 15.5]), [10, 5])
    assert "one response for a region, whatever the height" in caplog.text
    assert "50% of the tonnes are emitted in no region" in caplog.text


def test_fields_from_elsewhere(tmp_path):
    places, entries = peopled(tmp_path), {"plant": points(tmp_path, "plant", *PLANT)}
    for name, value in (("baseline", 20), ("plant", 20.5)):
        pd.read_csv(tmp_path / "people.csv")[["lon", "lat"]].assign(pm25=value).to_csv(tmp_path / f"{name}_air.csv")
    air = {"model": "fields", "fields": {"files": {name: f"{name}_air.csv" for name in ("baseline", "plant")}}}
    result = study(tmp_path, entries, geography=places, air=air).evaluate("plant")
    assert summary(result)["exposure", "PM25"] == pytest.approx(0.5)


def test_heights_reach_inmaps_matrix_and_its_adjoint(tmp_path, reference):
    matrix = {"path": str(reference / "inmap/testdata/testSR_golden.ncf"), "stacks": {"power": {"height": 150}}}
    entries = {name: stack(tmp_path, name, m) for name, m in {"baseline": 0, "tall": 150, "unstated": ""}.items()}
    chain = study(tmp_path, entries, **TINY, air={"model": "source_receptor", "source_receptor": matrix})
    ground, tall, unstated = (chain.simulation(name).annual["pm25"] for name in entries)
    assert float(tall.max()) < float(ground.max()) / 2
    xr.testing.assert_allclose(tall, unstated)
    per_tonne = chain.atmosphere.sensitivity(xr.ones_like(ground))
    assert float((per_tonne * chain.totals).sum()) == pytest.approx(float(ground.sum()), rel=1e-6)


def test_heights_reach_inmap_with_the_sources_own_flue(tmp_path, reference):
    own = {"config": str(inmap_config(tmp_path / "data", reference, "1.9"))}
    own["stacks"] = {"power": {"height": 40, "velocity": 15}}
    chain = study(tmp_path, {"plant": stack(tmp_path, "plant", 200)}, **TINY, air={"model": "inmap", "inmap": own})
    folder = prepare(plan_inmap(chain.settings.air.inmap, chain.simulation("plant").gridded()), tmp_path / "runs")
    given = {}
    for file in folder.glob("emissions/*.shp"):
        with shapefile.Reader(file) as cells:
            given |= {(row["Height"], row["Velocity"]): row["PM2_5"] for row in cells.records() if row["PM2_5"]}
    assert given == pytest.approx({(150, 15): 2000 / 3, (300, 15): 1000 / 3})


def test_geos_chem_takes_every_tonne_at_the_ground_and_says_so(tmp_path, reference, caplog):
    run_directory(tmp_path / "run", reference)
    own = {"run_directory": "run", "start": "2019-01-01", "end": "2019-02-01", "ozone": False}
    entries = {"plant": points(tmp_path, "plant", "110,30,SO2,t,365,power,200")}
    grid = {"extent": [107.5, 28, 117.5, 36], "resolution": 0.5}
    chain = study(tmp_path, entries, **grid, air={"model": "geos_chem", "geos_chem": own})
    plan = plan_geos_chem(chain.settings.air.geos_chem, chain.simulation("plant").gridded(), chain.geography)
    np.testing.assert_allclose(plan.record["kg_a_second"]["SO2"], 1000 / 86400)
    assert "GEOS-Chem is given them all in its lowest layer" in caplog.text
