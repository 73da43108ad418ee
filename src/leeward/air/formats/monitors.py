"""Hourly PM2.5 at monitors: a tidy table, or the daily files of China's national network (CNEMC)."""

import logging
from pathlib import Path

import pandas as pd

from leeward.air.formats.concentrations import HIGHEST
from leeward.errors import InputError
from leeward.files.points import read_points
from leeward.files.tables import place, read_table, require_unique
from leeward.files.text import fold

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
    """µg/m³ with a row an hour and a column a site, NaN where there is no valid record. A folder's files are joined."""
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
