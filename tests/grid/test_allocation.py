import numpy as np
import pandas as pd
import pytest
import xarray as xr
from grid_support import PEOPLE, allocate, field, totals_of, write_esri, write_meic, write_table
from pydantic import ValidationError

from leeward.errors import InputError, SolveError
from leeward.files.results import read_netcdf, write_netcdf
from leeward.grid.formats.profiles import read_edgar_profiles
from leeward.grid.gridding import Allocation
from leeward.grid.settings import GridSettings

IN_WEST = totals_of([[1], [0]])
WEST_PEOPLE = PEOPLE * [1, 1, 0.5, 0]
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def annual(allocation, source, totals=IN_WEST):
    return allocation.grid(totals)["SO2"].sel(source=source).sum("time").values


def months(allocation, source, totals=IN_WEST, pollutant="SO2"):
    return allocation.grid(totals)[pollutant].sel(source=source).sum(["lat", "lon"]).values


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    """Two pollutants, with patterns that change by month, read back from its file."""
    folder, rng = tmp_path_factory.mktemp("varied"), np.random.default_rng(0)
    meic = write_meic(folder / "meic", {("SO2", "power"): [field(rng.random((2, 4))) for _ in range(12)]})
    made = allocate(folder, totals_of(1, ["SO2", "NOx"]), reference={"format": "meic", "path": str(meic)})[0]
    write_netcdf(made.data, folder / "allocation.nc")
    return Allocation(read_netcdf(folder / "allocation.nc"))


@pytest.mark.parametrize(("year", "february"), [(2007, 28), (2008, 29)])
def test_by_default_emissions_follow_people_and_days(tmp_path, year, february):
    allocation = allocate(tmp_path, year=year)[0]
    np.testing.assert_allclose(annual(allocation, "industry"), WEST_PEOPLE / 140, atol=1e-15)
    np.testing.assert_allclose(months(allocation, "industry")[:2] * (337 + february), [31, february])
    gridded = allocation.grid(IN_WEST)["SO2"]
    assert (gridded.dims, gridded.units) == (("source", "time", "lat", "lon"), "t")
    assert str(gridded["time"].values[1])[:10] == f"{year}-02-01"


def test_population_can_be_raised_to_a_power_or_capped(tmp_path):
    proxies = {"urban": {"kind": "population", "exponent": 2}, "rural": {"kind": "population", "ceiling": 1e-6}}
    sources = {"industry": "urban", "agriculture": "rural", "power": "area"}
    allocation = allocate(tmp_path, proxies=proxies, sources=sources)[0]
    land = np.array([[1, 1, 0.5, 0]] * 2)
    for source, expected in {"industry": PEOPLE**2 * land, "agriculture": (PEOPLE > 0) * land, "power": land}.items():
        np.testing.assert_allclose(annual(allocation, source), expected / expected.sum(), rtol=1e-3, atol=1e-15)


def test_mixtures_place_their_shares_and_stand_in_for_each_other(tmp_path, caplog):
    path = write_table(tmp_path / "plants.csv", lon=[101.5, 102.2, 110], lat=[1.5, 0.5, 1], mw=[300, 100, 100])
    allocation, basis, _ = allocate(
        tmp_path,
        proxies={"plants": {"kind": "points", "path": str(path), "weight_column": "mw"}},
        sources={"power": "plants", "industry": {"plants": 1, "population": 3}},
    )
    plants = np.array([[0, 0, 0.25, 0], [0, 0.75, 0, 0]])
    np.testing.assert_allclose(annual(allocation, "power"), plants)
    np.testing.assert_allclose(annual(allocation, "industry"), plants / 4 + 0.75 * WEST_PEOPLE / 140, atol=1e-15)
    np.testing.assert_allclose(annual(allocation, "power", 1 - IN_WEST), (PEOPLE - WEST_PEOPLE) / 160, atol=1e-15)
    assert basis.query("source == 'power'")[["placed_by", "lacking"]].values.tolist() == [
        ["plants", ""],
        ["population", "plants"],
    ]
    assert 'The proxy "plants" has nothing for industry, power in East' in caplog.text
    assert '20.0% of the proxy "plants" lies outside' in caplog.text


def test_a_field_can_place_one_pollutant(tmp_path):
    crops = write_esri(field([[0, 0, 0, 0, 3, 5, 0, 0], [1, 0, 0, 0, 0, 0, 0, 0]], step=0.5), tmp_path / "crops.asc")
    totals = totals_of([[1], [0]], ["SO2", "NH3"])
    section = {"proxies": {"crops": {"kind": "field", "path": str(crops)}}, "pollutants": {"NH3": {"power": "crops"}}}
    gridded = allocate(tmp_path, totals, **section)[0].grid(totals).sel(source="power").sum("time")
    np.testing.assert_allclose(gridded["NH3"], [[0.25, 0, 0.75, 0], [0, 0, 0, 0]])
    np.testing.assert_allclose(gridded["SO2"], WEST_PEOPLE / 140, atol=1e-15)


def test_an_undefined_proxy_is_refused():
    with pytest.raises(ValidationError, match='Did you mean "population"'):
        GridSettings(sources={"power": "populaton"})


def test_the_most_particular_profile_serves(tmp_path):
    cases = [("", "", 1), ("", "east", 2), ("nox", "", 3), ("NOx", "East", 4)]
    rows = [("Power", *case[:2], month, 5 * (month == case[2])) for case in cases for month in range(1, 13)]
    pd.DataFrame(rows, columns=["source", "pollutant", "region", "month", "value"]).to_csv(tmp_path / "p.csv")
    ones, west = totals_of(1, ["SO2", "NOx"]), totals_of([[1], [0]], ["SO2", "NOx"])
    allocation = allocate(tmp_path, ones, profiles={"format": "tidy", "path": str(tmp_path / "p.csv")})[0]
    peaks = [months(allocation, "power", at, name).argmax() + 1 for name in ("SO2", "NOx") for at in (west, 1 - west)]
    assert peaks == [1, 2, 3, 4]
    np.testing.assert_allclose(months(allocation, "industry"), DAYS / 365)


@pytest.mark.parametrize(("basis", "expected"), [("month", np.full(12, 1 / 12)), ("day", DAYS / 365)])
def test_profiles_are_totals_or_rates(tmp_path, basis, expected):
    names = pd.date_range("2007", periods=12, freq="MS").month_name()
    path = write_table(tmp_path / "p.csv", source="power", month=names, value=2)
    allocation = allocate(tmp_path, profiles={"format": "tidy", "path": str(path), "basis": basis})[0]
    np.testing.assert_allclose(months(allocation, "power"), expected)


@pytest.mark.parametrize(
    ("month", "value", "message"),
    [
        (range(1, 12), 1, "lacks month 12"),
        (range(12), 1, 'row 2: "0" is no month'),
        (range(1, 13), 0, "zero in every month"),
        ([*range(1, 13), "Jan"], 1, "row 14: repeats"),
    ],
)
def test_a_broken_profile_is_refused(tmp_path, month, value, message):
    path = write_table(tmp_path / "p.csv", source="power", month=month, value=value)
    with pytest.raises(InputError, match=message):
        allocate(tmp_path, profiles={"format": "tidy", "path": str(path)})


def test_edgar_gives_the_country_then_its_world_region(tmp_path, caplog):
    months = pd.date_range("2007", periods=12, freq="MS").strftime("%b")
    usual = ["Manure management", "Agricultural soils, application of nitrogen fertilizers", "Road transport"]
    rows = [(16, name, 0, *[0.083333] * 12) for name in usual] + [
        (area, name, year, *np.eye(12)[peak])
        for area, name, year, peak in [
            (0, "Cement", 0, 0),
            (16, "Energy industries (coal)", 2007, 1),
            ("CHN", "Energy industries (coal)", 2006, 2),
            ("CHN", "Energy industries (coal)", 2007, 3),
            (16, "Small combustion", 2000, 4),
            (16, "Small combustion", 2005, 5),
        ]
    ]
    with pd.ExcelWriter(tmp_path / "edgar.xlsx") as book:
        pd.DataFrame({"readme": ["year 0 stands for every year"]}).to_excel(book, sheet_name="readme")
        table = pd.DataFrame(rows, columns=["Region/country", "Activity sector description", "Year", *months])
        table.to_excel(book, sheet_name="profiles", startrow=1, index=False)
        countries = pd.DataFrame({"Country ISO codes": ["CHN"], "World regions (as mapped in  Fig.1)": [16]})
        countries.to_excel(book, sheet_name="countries", index=False)
    read = read_edgar_profiles(tmp_path / "edgar.xlsx", 2007, "chn", {"industry": {"cement": 1}})
    profiles = {source: shares for (source, _, _), shares in read.items()}
    assert [profiles[source].argmax() for source in ("industry", "power", "residential")] == [0, 3, 5]
    np.testing.assert_allclose(profiles["transportation"], DAYS / 365)
    assert "2005 for residential" in caplog.text
    with pytest.raises(InputError, match='unknown country "CN"'):
        read_edgar_profiles(tmp_path / "edgar.xlsx", 2007, "CN")


def test_the_real_edgar_file_heats_china_in_winter(data):
    path = data / "global/edgar_monthly_profiles.xlsx"
    table = pd.read_excel(path, sheet_name=1, header=1, index_col=[0, 1, 4], engine="calamine").sort_index(level=1)
    printed = table.loc[[("CHN", "Small combustion", 2007)], "Jan":"Dec"].to_numpy(float)[0]
    residential = read_edgar_profiles(path, 2007, "CHN")["residential", "all", "all"]
    np.testing.assert_allclose(residential, printed, rtol=1e-5)
    assert residential[0] > 2.5 * residential[6]


def test_supplied_points_place_what_they_cover(tmp_path):
    points = pd.DataFrame({"lon": [101.5, 103.5], "lat": 1.5, "region": "West", "value": [3.0, 1]})
    points = points.assign(stressor="SO2", source="power")
    base = allocate(tmp_path)[0]
    allocation = allocate(tmp_path, points=points)[0]
    np.testing.assert_allclose(annual(allocation, "power"), [[0, 0, 0, 0], [0, 0.75, 0, 0.25]])
    np.testing.assert_allclose(annual(allocation, "power", 1 - IN_WEST), annual(base, "power", 1 - IN_WEST))
    np.testing.assert_allclose(annual(allocation, "industry"), annual(base, "industry"))
    with pytest.raises(InputError, match="of West lie beyond the grid"):
        allocate(tmp_path, points=points.assign(lat=5))


def test_totals_are_aligned_by_label(varied):
    totals = totals_of(np.arange(30).reshape(3, 2, 5), ["NOx", "CO2", "SO2"])
    shuffled = totals.isel(region=[1, 0], source=[4, 2, 0, 1, 3]).transpose("source", "region", "stressor")
    xr.testing.assert_identical(varied.grid(shuffled), varied.grid(totals))
    assert list(varied.grid(totals)) == ["SO2", "NOx"]
    assert float(varied.grid(totals.sel(region=["East"], source=["power"]))["NOx"].sum()) == pytest.approx(7)


@pytest.mark.parametrize(
    ("totals", "message"),
    [
        (totals_of(1).assign_coords(region=["West", "North"]), "region North"),
        (totals_of(1).isel(source=[0]).assign_coords(source=["unassigned"]), "source unassigned"),
        (totals_of(1, ["CO"]), "stressor CO"),
        (totals_of(np.nan), "missing or infinite"),
    ],
)
def test_no_tonne_is_dropped(varied, totals, message):
    with pytest.raises(InputError, match=message):
        varied.grid(totals)


def test_a_loss_of_mass_stops_the_run(varied):
    leaky = Allocation(varied.data.assign(pattern=varied.data["pattern"] * (1 - 1e-8)))
    with pytest.raises(SolveError, match="changed the mass of SO2"):
        leaky.grid(IN_WEST)
