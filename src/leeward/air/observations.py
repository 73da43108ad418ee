"""Observed PM2.5: a field on the study's grid, and monitors' monthly means."""

import logging
from pathlib import Path

import pandas as pd
import xarray as xr

from leeward.air.evaluation import monthly_means
from leeward.air.fields import HIGHEST, read_concentration, require_plausible
from leeward.air.model import PM25_UNITS
from leeward.air.settings import MonitorSettings, ObservedSettings
from leeward.errors import InputError, listing
from leeward.files.axes import Window
from leeward.files.grids import read_map
from leeward.files.points import read_points
from leeward.files.tables import place, read_table, require_unique
from leeward.files.text import fold
from leeward.grid.formats.counties import read_county_points
from leeward.grid.regrid import bin_points, cell_area, regrid_extensive, regrid_intensive, window_of
from leeward.grid.settings import PopulationSettings

logger = logging.getLogger(__name__)

_SITE_COLUMNS = ("site", "监测点编码")
_YEAR_FIRST = r"^(?=\d{8}|\d{4}[-/.]\d+[-/.])(\d{4})[-/.]?(\d{1,2})[-/.]?(\d{1,2})"


def read_sites(path: Path) -> pd.DataFrame:
    """`lon` and `lat` by site, for the sites that have a position."""
    table = read_points(path, {}, optional=dict.fromkeys(_SITE_COLUMNS, str), blank=["lon", "lat"])
    column = next((name for name in _SITE_COLUMNS if name in table), None)
    if column is None:
        raise InputError(f'{place(table)}: has no column "site".')
    require_unique(table, [column])
    return table.set_index(column).rename_axis("site")[["lon", "lat"]].dropna()


def _hours(table: pd.DataFrame, text: pd.Series) -> pd.Series:
    """The hour on the local clock. The year must come first, since 01/02/2017 is ambiguous."""
    parts = text.str.extract(_YEAR_FIRST + r"(?:[T ](\d{1,2})(?::\d\d){0,2}(?:\.0+)?(?: ?Z| ?[+-]\d\d:?\d\d)?)?$")
    parts = parts.astype(float).fillna({3: 0}).set_axis(["year", "month", "day", "hour"], axis=1)
    hours = pd.to_datetime(parts, errors="coerce").where(parts["hour"] <= 24)
    if hours.isna().any():
        row = hours.isna().idxmax()
        raise InputError(f'{place(table, row)}: "{text[row]}" is not a time such as 2017-01-31 23:00.')
    return hours


def _read_tidy(path: Path) -> pd.DataFrame:
    table = read_table(path, {"site": str, "time": str, "pm25": float}, blank=["pm25"], keys=["site", "time"])
    return table.assign(time=_hours(table, table["time"])).pivot_table("pm25", "time", "site", dropna=False)


def _read_cnemc(path: Path) -> pd.DataFrame:
    table = read_table(path, {"date": str, "hour": int, "type": str}, others=float, blank=["*"])
    table = table[table["type"].map(fold).isin([fold("PM2.5"), fold("PM25")])]
    if table.empty:
        raise InputError(f'{place(table)}: has no row of the type "PM2.5".')
    require_unique(table, ["date", "hour"])
    dates = table["date"].str.removesuffix(" 00:00:00").str.removesuffix("T00:00:00")
    hours = _hours(table, dates + " " + table["hour"].astype(str))
    return table.drop(columns=["date", "hour", "type"]).set_axis(pd.DatetimeIndex(hours))


def read_hourly(path: Path, layout: str) -> pd.DataFrame:
    """µg/m³ with a row an hour and a column a site, NaN where there is no valid record. A folder's files are joined.

    The `layout` is a tidy table, or the daily files of China's national network (CNEMC).
    """
    files = sorted(file for file in path.rglob("[!.~]*") if file.is_file()) if path.is_dir() else [path]
    if not files:
        raise InputError(f"{path}: has no files.")
    tables = [(_read_cnemc if layout == "cnemc" else _read_tidy)(file) for file in files]
    by_hour = pd.concat(tables).groupby(level=0)
    if (twice := by_hour.count() > 1).any(axis=None):
        hour, site = twice.stack().idxmax()
        raise InputError(f"{path}: more than one file has site {site} at {hour}. Keep one.")
    hourly = by_hour.first().rename_axis(index="time", columns="site")
    if wrong := int((invalid := (hourly < 0) | (hourly > HIGHEST)).sum(axis=None)):
        logger.warning("%d hourly monitor records are negative or above %g µg/m³ and count as missing.", wrong, HIGHEST)
    return hourly.mask(invalid)


def read_observed_grid(settings: ObservedSettings, window: Window | None = None) -> xr.DataArray:
    field = read_concentration(settings.path, settings.variable, PM25_UNITS, missing=settings.missing, window=window)
    if several := [dim for dim in field.dims[:-2] if field.sizes[dim] > 1]:
        raise InputError(f"{settings.path}: varies with {listing(several)}. Give one field, of annual means.")
    if zeros := int((field == 0).sum()):
        raise InputError(f"{settings.path}: {zeros} cells have no PM2.5 at all. If 0 means missing, set `missing: 0`.")
    return field.squeeze(field.dims[:-2], drop=True)


def read_observed_points(settings: ObservedSettings, year: int) -> pd.DataFrame:
    """`lon, lat, value, population` of the places that have a value. Without a population, places count alike."""
    column = settings.variable or "pm25"
    if settings.places:
        table = read_county_points(settings.path, settings.places, column, settings.year or year)
    else:
        table = read_points(settings.path, {column: float}, blank=[column])
        table = table.rename(columns={column: "value"}).assign(population=1.0)
    table = table[table["value"].notna() & (table["value"] != settings.missing)]
    require_plausible(table["value"].to_numpy(), str(settings.path))
    if zeros := int((table["value"] == 0).sum()):
        raise InputError(f"{settings.path}: {zeros} rows have no PM2.5 at all. If 0 means missing, set `missing: 0`.")
    return table


def _people_on(field: xr.DataArray, population: PopulationSettings | None) -> xr.DataArray | None:
    if population is None or population.format != "grid":
        return None
    people = read_map(population.path, population.variable, window=window_of(field))
    return regrid_extensive(people if population.unit == "persons" else people * cell_area(people), field)


def load_observed(
    settings: ObservedSettings, geography: xr.Dataset, year: int, population: PopulationSettings | None = None
) -> xr.Dataset:
    """`pm25` on the study's grid, NaN where nothing is observed.

    A finer grid is averaged by people if they are given on a grid, and by area otherwise.
    """
    if settings.format != "grid":
        points = read_observed_points(settings, year)
        weight, total = (
            bin_points(points["lon"], points["lat"], points["population"] * values, geography)
            for values in (1.0, points["value"])
        )
        observed = total / weight.where(weight > 0)
    else:
        field = read_observed_grid(settings, window_of(geography))
        observed = regrid_intensive(field, geography, _people_on(field, population))
    people = geography["population"].sum("region")
    unobserved = float(people.where(observed.isnull()).sum() / people.sum())
    if not (observed.notnull() & (people > 0)).any():
        raise InputError(f"{settings.path}: has no value where the study's people live. Check its coordinates.")
    if unobserved > 0 and settings.anchor:
        logger.log(
            logging.WARNING if unobserved >= 0.001 else logging.INFO,
            "%.2g%% of people live in cells with no observed PM2.5; there the model is scaled as in the nearest cell "
            "that has an observation.",
            100 * unobserved,
        )
    return xr.Dataset({"pm25": observed.drop_attrs().assign_attrs(units=PM25_UNITS)})


def load_monitors(settings: MonitorSettings, year: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The valid monthly means, and the sites' positions."""
    hourly = read_hourly(settings.path, settings.format)
    means, sites = monthly_means(hourly, settings.valid_hours, settings.valid_days), read_sites(settings.sites)
    if means.empty:
        raise InputError(
            f"{settings.path}: no site has {settings.valid_hours} valid hours on {settings.valid_days:.0%} of the "
            f"days of any month; there are {len(hourly):,} hours from {hourly.index[0]} to {hourly.index[-1]}. Give "
            "more records, or lower `valid_hours` and `valid_days` in `air.monitors`."
        )
    if not means["site"].isin(sites.index).any():
        raise InputError(f"{settings.sites}: has none of the sites {listing(means['site'].unique(), 4)}.")
    faults = []
    if (years := sorted(set(means["month"].dt.year))) != [year]:
        faults.append(f"their records are from {listing(years)} and the emissions from {year}")
    if settings.valid_hours < 20:
        faults.append(f"{settings.valid_hours} hours count as a day")
    if (means["days"] < 0.8 * means["month"].dt.days_in_month - 1e-9).any():
        faults.append(f"as few as {means['days'].min()} of its days count as a month")
    if faults:
        logger.warning("The monitors say little about the air model's bias: %s.", "; ".join(faults))
    return means, sites
