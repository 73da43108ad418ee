"""Open US emissions: the EPA's state trends, the AP3 model's county and stack files, and USEEIO's intensities."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from leeward.errors import InputError, listing
from leeward.files.names import match_column, stressor_name
from leeward.files.stata import read_stata
from leeward.files.tables import open_sheet, place, read_table, require_unique, require_within_range
from leeward.files.text import read_text
from leeward.files.units import factor
from leeward.grid.formats.counties import county_codes
from leeward.labels import SOURCES

PRECURSORS = ["PM25", "SO2", "NOx", "NH3", "NMVOC"]
BIOGENIC = "biogenic"
SURROGATES = ("population", "land")

PATTERNS = ("area", "low", "medium", "tall", "people", "land")

_AP3_COLUMNS = {0: "NH3", 1: "NOx", 3: "PM25", 4: "SO2", 5: "NMVOC", 6: BIOGENIC}
_USEEIO_FLOWS = {
    "particulates, < 2.5 um": "PM25",
    "sulfur dioxide": "SO2",
    "nitrogen oxides": "NOx",
    "ammonia": "NH3",
    "voc, volatile organic compounds": "NMVOC",
}


def read_trends(path: Path, years: list[int]) -> pd.DataFrame:
    """Tonnes by `state` code, `tier` and `stressor` (row) and year (column). The EPA leaves none as a blank."""
    columns = {year: f"emissions{year % 100:02d}" for year in years}
    keys = {"STATE_FIPS": int, "tier1_code": int, "pollutant_code": str}
    table = read_table(path, keys | dict.fromkeys(columns.values(), float), blank=[*columns.values()])
    table["pollutant_code"] = table["pollutant_code"].map(stressor_name)
    require_unique(table, list(keys))
    if missing := [name for name in PRECURSORS if name not in set(table["pollutant_code"])]:
        raise InputError(f"{place(table)}: has no rows for {listing(missing)}.")
    table = table[table["pollutant_code"].isin(PRECURSORS)]
    for column in columns.values():
        require_within_range(table, column, 0)
    state = table["STATE_FIPS"].map("{:02d}".format)
    index = pd.MultiIndex.from_arrays(
        [state, table["tier1_code"], table["pollutant_code"]], names=["state", "tier", "stressor"]
    )
    thousands = table[list(columns.values())].fillna(0.0).to_numpy()
    return pd.DataFrame(thousands * 1000 * factor("short tons", "t"), index, years).sort_index()


def read_categories(path: Path) -> pd.DataFrame:
    """How each Tier 1 category is named and placed, by its number."""
    columns = {"tier": int, "emitter": str, "source": str, "economic": int}
    columns |= {"placed_by": str, "tracer": str, "surrogate": str}
    table = read_table(path, columns, keys=["tier"], blank=["tracer"])
    require_within_range(table, "economic", 0, 1)
    table["source"] = match_column(table, "source", SOURCES, "source")
    table["surrogate"] = match_column(table, "surrogate", SURROGATES, "surrogate")
    traced = table["tracer"] != ""
    table.loc[traced, "tracer"] = match_column(table[traced], "tracer", PRECURSORS, "pollutant")
    for row, words in table["placed_by"].str.split().items():
        if not set(words) <= set(PATTERNS) or (len(words) > 1 and {"people", "land"} & set(words)):
            raise InputError(
                f'{place(table, row)}: "placed_by" must be "people", "land", or some of "area low medium tall".'
            )
    return table.set_index("tier")


def _ap3(path: Path, rows: int, listed_in: Path) -> pd.DataFrame:
    """A file with no header, whose rows follow a list in another file."""
    sheet = open_sheet(path)
    filled = np.flatnonzero((sheet.cells != "").any(axis=1))
    if len(filled) != rows or sheet.cells.shape[1] < 6:
        raise InputError(
            f"{sheet.place}: has {len(filled)} rows of {sheet.cells.shape[1]} columns. It needs six columns or more, "
            f"no header, and a row for each of the {rows} in {listed_in}."
        )
    columns = {at: name for at, name in _AP3_COLUMNS.items() if at < sheet.cells.shape[1]}
    tons = sheet.numbers(filled, list(columns))
    for row, column in np.argwhere(~(tons >= 0))[:1]:
        raise InputError(f"{sheet.cell(filled[row], list(columns)[column])}: needs a number of 0 or more.")
    return pd.DataFrame(tons * factor("short tons", "t"), columns=list(columns.values()))


def read_county_totals(path: Path, counties: Path) -> pd.DataFrame:
    """`county`, and the tonnes of each precursor. Area sources also have `biogenic` VOC."""
    codes = county_codes(read_table(counties, {"fips": int})["fips"])
    return _ap3(path, len(codes), counties).assign(county=codes.to_numpy())


def read_stacks(path: Path, places: Path) -> pd.DataFrame:
    """`county, lon, lat` and the tonnes of each precursor, for the stacks that emit. Unknown places are NaN or ""."""
    listed = read_stata(places).rename(columns=lambda name: re.sub(r"2$|_msr$", "", name.lower()))
    if missing := [name for name in ("fips", "longitude", "latitude") if name not in listed]:
        raise InputError(f"{places}: has no column {listing(missing)}.")
    code, lon, lat = (pd.to_numeric(listed[name], errors="coerce") for name in ("fips", "longitude", "latitude"))
    county = county_codes(code.fillna(0)).where(code.notna(), "")
    stacks = _ap3(path, len(listed), places).assign(county=county, lon=lon.astype(float), lat=lat.astype(float))
    return stacks[stacks[PRECURSORS].sum(axis=1) > 0]


def _json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not JSON ({error.msg}).") from None


def read_intensities(matrix: Path, flows: Path, sectors: Path) -> pd.DataFrame:
    """Kilograms emitted to air per dollar, by precursor (row) and BEA code (column)."""
    values, rows, columns = map(_json, (matrix, flows, sectors))
    try:
        at = {
            _USEEIO_FLOWS[flow["name"].casefold()]: flow["index"]
            for flow in rows
            if flow["category"] == "air" and flow["name"].casefold() in _USEEIO_FLOWS
        }
        codes = {sector["code"]: sector["index"] for sector in columns}
        table = np.array(values, dtype=float).reshape(len(rows), len(columns))[
            np.ix_([*at.values()], [*codes.values()])
        ]
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"{matrix}: does not fit {flows} and {sectors} ({error}). Give all three from one version of USEEIO."
        ) from None
    if missing := [name for name, precursor in _USEEIO_FLOWS.items() if precursor not in at]:
        raise InputError(f"{flows}: has no flow to air named {listing(missing)}.")
    if not (table >= 0).all():
        raise InputError(f"{matrix}: has negative or missing intensities.")
    return pd.DataFrame(table, list(at), list(codes))
