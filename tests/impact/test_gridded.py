"""Miniatures of EDGAR's and CEDS's files: their names, variables and axes, with made-up values in cells of 10°."""

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from impact_support import placed, points
from programs_support import geography

from leeward.errors import InputError
from leeward.impact import load

LAT, LON = np.arange(-85.0, 90, 10), np.arange(-175.0, 180, 10)
AROUND = geography(-20, -10, 5, 8, 6)
FLUX = 1e-12
DAILY = FLUX * 6371e3**2 * np.radians(10) * np.sin(np.radians(10)) * 86400 / 1000
"""The tonnes a day of that many kg m-2 s-1, in a cell beside the equator: 106.3."""
CEDS_SECTORS = (
    "0: Agriculture; 1: Energy; 2: Industrial; 3: Transportation; 4: Residential, Commercial, Other; "
    "5: Solvents production and application; 6: Waste; 7: International Shipping"
)


def cell(value, lon=-5):
    """Nothing but one cell, from the equator to 10°N."""
    field = xr.DataArray(np.zeros((len(LAT), len(LON)), "f4"), {"lat": LAT, "lon": LON})
    field.loc[5, lon] = value
    return field


def write(folder, name, variable, field, **attrs):
    (folder / "files").mkdir(exist_ok=True)
    field.assign_attrs(attrs).to_dataset(name=variable).to_netcdf(folder / "files" / name)


def edgar_5(folder, stem, flux=FLUX):
    field = cell(flux).assign_coords(lon=LON % 360).sortby("lon")
    write(folder, f"v50_{stem}.0.1x0.1.nc", f"emi_{stem.split('_')[0].lower()}", field, units="kg m-2 s-1")


def edgar_8(folder, stem, field):
    variable, units = ("emissions", "Tonnes") if stem.endswith("emi") else ("fluxes", "kg m-2 s-1")
    write(folder, f"v8.1_FT2022_AP_{stem}.nc", variable, field, units=units, substance=stem.split("_")[0])


def ceds(folder, pollutant, kind="em-anthro"):
    """Sector n emits n + 1 times the flux in 2019, and twice that in 2018."""
    time = [cftime.DatetimeNoLeap(year, month, 16) for year in (2018, 2019) for month in range(1, 13)]
    sectors = xr.DataArray(np.arange(1, 9), {"sector": ("sector", range(8), {"ids": CEDS_SECTORS})})
    field = xr.DataArray(np.repeat([2, 1], 12), {"time": time}) * sectors * cell(FLUX)
    name = f"{pollutant}-{kind}_input4MIPs_emissions_CMIP_CEDS-2021-04-21_gn_201801-201912.nc"
    write(folder, name, f"{pollutant}_{kind.replace('-', '_')}", field, units="kg m-2 s-1")


def read(folder, **entry):
    return placed(folder, {"path": "files"} | entry, AROUND)


def by_source(field):
    return field.sum(("time", "lat", "lon")).to_series().loc[lambda tonnes: tonnes > 0].to_dict()


def test_edgar_5_fluxes_east_of_greenwich(tmp_path, caplog):
    for stem in ("PM2.5_2015_ENE", "PM2.5_2015_TRO_noRES", "NOx_2015_TNR_Ship", "NOx_2015_TNR_Aviation_CRS"):
        edgar_5(tmp_path, stem)
    gridded, year = read(tmp_path), pytest.approx(365 * DAILY, rel=1e-5)
    assert by_source(gridded["PM25"]) == {"power": year, "transportation": year}
    assert by_source(gridded["NOx"].sel(lon=slice(-10, 0), lat=slice(0, 10))) == {"transportation": year}
    assert "Aircraft aloft (TNR_Aviation_CRS) are left out" in caplog.text


def test_edgar_5_has_a_file_for_each_month(tmp_path):
    for month in range(1, 12):
        edgar_5(tmp_path, f"SO2_2015_{month}_RCO", FLUX * month)
    with pytest.raises(InputError, match="no such file for month 12"):
        read(tmp_path)
    edgar_5(tmp_path, "SO2_2015_12_RCO", 0)
    months = read(tmp_path)["SO2"].sel(source="residential").sum(("lat", "lon"))
    np.testing.assert_allclose(months[[0, 1, 11]], [31 * DAILY, 2 * 28 * DAILY, 0], rtol=1e-5)


def test_edgar_8_in_tonnes_fluxes_and_months(tmp_path, caplog):
    months = xr.DataArray(np.arange(1, 13), {"time": pd.date_range("2022-01-01", periods=12, freq="MS").shift(14, "D")})
    edgar_8(tmp_path, "SO2_2022_TOTALS_emi", cell(500))
    edgar_8(tmp_path, "NH3_2022_AGS_flx", cell(FLUX))
    edgar_8(tmp_path, "PM2.5_2022_bkl_BUILDINGS_emi", months * cell(10))
    gridded = read(tmp_path)
    assert by_source(gridded["SO2"]) == pytest.approx({"industry": 500})
    assert by_source(gridded["NH3"]) == pytest.approx({"agriculture": 365 * DAILY}, rel=1e-5)
    np.testing.assert_allclose(gridded["PM25"].sel(source="residential").sum(("lat", "lon")), 10 * months)
    assert "SO2_2022_TOTALS_emi.nc counts as industry" in caplog.text


@pytest.mark.parametrize(("entry", "times"), [({}, 1), ({"year": 2018}, 2)])
def test_ceds_sectors_and_years(tmp_path, entry, times):
    ceds(tmp_path, "NOx")
    due = {"agriculture": 1, "power": 2, "industry": 3 + 6 + 7, "transportation": 4 + 8, "residential": 5}
    due = {source: times * fluxes * 365 * DAILY for source, fluxes in due.items()}
    assert by_source(read(tmp_path, **entry)["NOx"]) == pytest.approx(due, rel=1e-5)


def test_ceds_carbon_stands_for_pm25_beside_a_plant_that_has_its_own(tmp_path, caplog):
    ceds(tmp_path, "BC")
    ceds(tmp_path, "OC")
    plant = points(tmp_path, "plant", "1,1,PM25,t,1000,power,", "1,1,BC,t,100,power,")["path"]
    power = read(tmp_path, path=["files", plant]).sel(source="power").sum()
    np.testing.assert_allclose([power["PM25"], power["BC"]], [4 * 365 * DAILY + 1000, 2 * 365 * DAILY + 100], rtol=1e-5)
    assert "BC + OC stands for their primary PM2.5" in caplog.text


@pytest.mark.parametrize(("whole", "said"), [(10**6, "leaves out 800 t of SO2"), (0, "leaves out all that they emit")])
def test_a_file_is_cut_to_the_grid_with_a_warning(tmp_path, caplog, monkeypatch, whole, said):
    monkeypatch.setattr(load, "_READ_WHOLE", whole)
    edgar_8(tmp_path, "SO2_2022_ENE_emi", cell(200) + cell(700, lon=105))
    assert placed(tmp_path, {"path": "files"}, geography(-5, 0, 5, 2, 2))["SO2"].sum() == pytest.approx(100)
    assert said in caplog.text


@pytest.mark.parametrize("other", ["SO2_2022_TOTALS_emi", "SO2_2021_ENE_emi", "SO2_2022_ENE_flx"])
def test_no_tonne_counts_twice(tmp_path, other):
    edgar_8(tmp_path, "SO2_2022_ENE_emi", cell(1))
    edgar_8(tmp_path, other, cell(1))
    with pytest.raises(InputError, match="both hold SO2 from ENE, which would count twice"):
        read(tmp_path)


def test_ceds_biofuel_is_part_of_its_main_file(tmp_path):
    ceds(tmp_path, "SO2")
    ceds(tmp_path, "SO2", "em-SOLID-BIOFUEL-anthro")
    with pytest.raises(InputError, match="would count twice"):
        read(tmp_path)


def test_sectors_of_two_schemes_may_overlap(tmp_path, caplog):
    edgar_8(tmp_path, "SO2_2022_ENE_emi", cell(1))
    edgar_8(tmp_path, "SO2_2022_bkl_BUILDINGS_emi", cell(1))
    read(tmp_path)
    assert "counts twice" not in caplog.text
    edgar_8(tmp_path, "SO2_2022_bkl_POWER_INDUSTRY_emi", cell(1))
    read(tmp_path)
    assert "has SO2 from power by EDGAR's groups of sectors and by EDGAR's sectors" in caplog.text


@pytest.mark.parametrize(
    ("stem", "field", "entry", "message"),
    [
        ("PM10_2022_ENE_emi", cell(1), {}, "none of PM10 names a pollutant"),
        ("SO2_2022_XYZ_emi", cell(1), {}, 'unknown source "XYZ"'),
        ("SO2_2022_ENE_emi", cell(-1), {}, "negative"),
        ("SO2_2022_ENE_emi", cell(1), {"year": 2019}, "has 2022 but not 2019"),
        ("SO2_2022_ENE_emi", cell(1), {"unit": "mol m-2 s-1"}, 'unknown unit "mol"'),
        ("SO2_2022_ENE_emi", cell(1).sel(lon=slice(90, 180)), {}, "covers none of the study's grid"),
    ],
)
def test_a_fault_names_its_file_and_cause(tmp_path, stem, field, entry, message):
    edgar_8(tmp_path, stem, field)
    with pytest.raises(InputError, match=rf"{stem}\.nc.*{message}"):
        read(tmp_path, **entry)
