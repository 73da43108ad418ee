"""Winds, observed fields and supplied fields, as users bring them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from air_support import MONTHS, country, grid, over
from pydantic import ValidationError

from leeward.air.builtin.load import load_winds, read_precursors, read_wind
from leeward.air.builtin.settings import Winds
from leeward.air.fields import load_fields, read_concentration
from leeward.air.load import check
from leeward.air.observations import load_observed
from leeward.air.settings import AirSettings, FieldsSettings, ObservedSettings
from leeward.errors import InputError, Problems
from leeward.files.known import Known
from leeward.grid.settings import PopulationSettings

GEOGRAPHY, FINE = country()[0], grid(step=0.25)


def saved(path, units=None, **fields):
    xr.Dataset(
        {name: field.assign_attrs({"units": units} if units else {}) for name, field in fields.items()}
    ).to_netcdf(path)
    return path


def test_months_between_those_given_are_interpolated_around_the_year(tmp_path):
    u = (
        over(FINE, 1.0, "lat", "lon")
        * xr.DataArray([6.0, 0.0], {"month": [1, 7]})
        * xr.DataArray([1, 9], {"p": [850, 500]})
    )
    winds = load_winds(Winds(path=saved(tmp_path / "w.nc", "m s**-1", u=u, v=-u), level=850), grid())
    np.testing.assert_allclose(winds["u"].isel(lat=3, lon=3), [6, 5, 4, 3, 2, 1, 0, 1, 2, 3, 4, 5], atol=1e-12)
    xr.testing.assert_allclose(winds["v"], -winds["u"])


def test_dated_winds_are_averaged_by_calendar_month(tmp_path):
    dates = pd.to_datetime(["2010-03-01", "2011-03-01", "2011-05-01"])
    u = over(FINE, 1.0, "lat", "lon") * xr.DataArray([1.0, 3, 7], {"valid_time": dates})
    assert read_wind(saved(tmp_path / "w.nc", u=u), "u").mean(("lat", "lon")).to_series().to_dict() == {3: 2, 5: 7}


@pytest.mark.parametrize(
    ("units", "speed", "level", "message"),
    [
        ("knots", 1, 850, "Convert it to m/s"),
        ("m/s", 1, None, "Choose one with `level`"),
        ("m/s", 1, 700, 'unknown level "700"'),
        ("m/s", -9999, 850, "fill value"),
    ],
)
def test_winds_that_would_be_misread_are_refused(tmp_path, units, speed, level, message):
    u = over(FINE, float(speed), "lat", "lon").expand_dims(level=[850, 500])
    with pytest.raises(InputError, match=message):
        read_wind(saved(tmp_path / "w.nc", units, u=u), "u", level)


def test_winds_from_elsewhere_are_refused(tmp_path):
    u = over(grid(lon=(110, 130)), 1.0, "lat", "lon")
    with pytest.raises(InputError, match="has no wind in 83%"):
        load_winds(Winds(path=saved(tmp_path / "w.nc", u=u, v=u)), grid())


@pytest.mark.filterwarnings("ignore:variable .* has non-conforming")
def test_the_real_winds_keep_their_place_month_and_level(data):
    path = data / "global/era_interim_winds.nc"
    with xr.open_dataset(path) as raw:
        expected = raw["v"].sel(month=7, level=850, latitude=21, longitude=111).item()
    like = grid((19.875, 22.125), (109.875, 112.125), 0.75)
    assert load_winds(Winds(path=path, level=850), like)["v"].values[6, 1, 1] == pytest.approx(expected)
    assert expected > 3  # the summer monsoon


def test_a_precursor_cannot_be_left_out_by_accident(tmp_path):
    (tmp_path / "p.csv").write_text("pollutant,conversion_days,deposition_days,yield\nso2,1,1,1\nNOX,1,1,1\n")
    with pytest.raises(InputError, match="no row for NH3, NMVOC"):
        read_precursors(tmp_path / "p.csv")


@pytest.mark.parametrize(
    ("stated", "value", "units"),
    [
        ("µg/m³", 40, "ug m-3"),
        ("ug m**-3", 40, "ug m-3"),
        ("micrograms per cubic meter", 40, "ug m-3"),
        ("kg m-3", 4e-8, "ug m-3"),
        ("mol mol-1 dry", 4e-8, "ppb"),
        ("ppmv", 0.04, "ppb"),
    ],
)
def test_units_are_converted(tmp_path, stated, value, units):
    path = saved(tmp_path / "c.nc", stated, c=over(FINE, float(value), "lat", "lon"))
    np.testing.assert_allclose(read_concentration(path, "c", units), 40)


def test_an_observed_grid_is_averaged_by_people_without_its_missing_cells(tmp_path, caplog):
    field, people = over(FINE, 50.0, "lat", "lon"), over(FINE, 1.0, "lat", "lon")
    field[8:10, 8:10], people[8:10, 8:10] = [[10, 30], [0, 99]], [[3, 1], [500, 0]]
    field[12:20, 12:20] = 0
    path, population = saved(tmp_path / "o.nc", pm25=field), PopulationSettings(path=saved(tmp_path / "p.nc", n=people))
    observed = load_observed(ObservedSettings(path=path, missing=0), GEOGRAPHY, 2012, population)["pm25"]
    assert observed[4, 4] == pytest.approx(15)
    assert observed.isnull().sum() == 16
    assert "of people live in cells with no observed PM2.5" in caplog.text
    with pytest.raises(InputError, match="set `missing: 0`"):
        load_observed(ObservedSettings(path=path), GEOGRAPHY, 2012)


def test_observed_points_are_averaged_by_cell(tmp_path):
    (tmp_path / "o.csv").write_text("lon,lat,pm25\n103.1,33.1,10\n103.2,33.3,20\n105,35,-9\n106,36,\n")
    settings = {"path": tmp_path / "o.csv", "format": "points"}
    observed = load_observed(ObservedSettings(**settings, missing=-9), GEOGRAPHY, 2012)["pm25"]
    assert observed.to_series().dropna().to_dict() == {(33.25, 103.25): 15}
    with pytest.raises(InputError, match="such as -9, cannot be concentrations"):
        load_observed(ObservedSettings(**settings), GEOGRAPHY, 2012)


def supplied(tmp_path, field, **settings):
    path = saved(tmp_path / "f.nc", pm25=field, o3=over(FINE, 44.0, "lat", "lon"))
    return load_fields(FieldsSettings(files={"baseline": path}, **settings), "baseline", GEOGRAPHY, 2012, pm25=True)


def test_supplied_months_are_put_in_order_and_weighted_by_their_days(tmp_path):
    monthly = over(FINE, 1.0, "lat", "lon") * xr.DataArray(366.0 * (MONTHS.month == 2), {"time": MONTHS})
    result = supplied(tmp_path, monthly.roll(time=5, roll_coords=True), ozone={"mda8": "o3"})
    np.testing.assert_allclose(result["pm25"], 29)
    np.testing.assert_allclose(result["pm25_monthly"].sel(time="2012-02-01"), 366)
    np.testing.assert_allclose(result["ozone_mda8"], 44)
    with pytest.raises(InputError, match="Give each once"):
        supplied(tmp_path, monthly.isel(time=slice(3)))


def test_a_supplied_field_may_stop_at_a_coast_but_must_cover_the_regions(tmp_path, caplog):
    field = over(FINE, 9.0, "lat", "lon")
    np.testing.assert_allclose(supplied(tmp_path, field.sel(lon=slice(101.5, None)))["pm25"], 9)
    assert "stops just short" in caplog.text
    with pytest.raises(InputError, match="must cover the regions"):
        supplied(tmp_path, field.sel(lon=slice(105, None)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "inmap"}, "needs the subsection `inmap`"),
        ({"model": "response_surface", "response_surface": {"groups": {}, "model": "fields"}}, "subsection `fields`"),
        ({"builtin": {"seasons": [[1, 2], [2, 3]]}}, "exactly one season"),
        ({"ozone": {"model": "fields", "fields": {"files": {"baseline": "a"}}}}, "at least one metric"),
    ],
)
def test_settings_that_cannot_run_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        AirSettings(**settings)


def test_fields_must_cover_every_simulation_and_cannot_serve_many_runs():
    air = AirSettings(model="fields", fields={"files": {"baseline": "a.nc"}})
    with pytest.raises(InputError, match="no file for p, p-outsourced"):
        air.require_fields_for(["baseline", "p", "p-outsourced"])
    with pytest.raises(InputError, match="cge needs runs on emissions of its own"):
        air.require_repeatable("cge")


def test_check_lists_every_faulty_input_at_once(tmp_path):
    field = saved(tmp_path / "f.nc", "furlongs", u=over(FINE, 1.0, "lat", "lon"))
    (tmp_path / "m.csv").write_text("site,time,pm25\na,yesterday,1\n")
    air = AirSettings(
        model="response_surface",
        response_surface={"groups": {"a": ["Eest"]}},
        builtin={"winds": {"path": field}},
        observed={"path": field},
        monitors={"path": tmp_path / "m.csv", "sites": tmp_path / "m.csv"},
        ozone={"model": "fields", "fields": {"files": {"p": field}, "ozone": {"mda8": "o3"}}},
    )
    problems = Problems()
    check(air, Known(2012, regions=["East"]), problems, ["baseline"])
    expected = ["to m/s", 'variable "v"', '"o3"', "no file for baseline", 'mean "East"', "one of ug/m3", "not a time"]
    assert len(problems.found) == len(expected)
    assert all(phrase in problem for phrase, problem in zip(expected, problems.found, strict=True))
