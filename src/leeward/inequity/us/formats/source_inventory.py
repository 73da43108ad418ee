"""US emissions by county or point and source code: SMOKE's FF10 files, or an ordinary table."""

import gzip
import logging
import re
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from leeward.errors import InputError, listing
from leeward.files.names import stressor_name
from leeward.files.tables import place, read_table, require, require_within_range
from leeward.files.units import factor
from leeward.grid.formats.counties import county_codes
from leeward.inequity.us.formats.crosswalks import source_codes
from leeward.inequity.us.formats.emissions import PRECURSORS

ABROAD = "abroad"
"""The county of records from other countries."""
KEYS = ["county", "lon", "lat", "code", "stressor"]

_BY_COUNTY = {0: "country", 1: "county", 5: "code", 7: "stressor", 8: "value"}
_LAYOUTS = dict.fromkeys(("FF10_NONPOINT", "FF10_ONROAD", "FF10_NONROAD"), _BY_COUNTY) | {
    "FF10_POINT": {0: "country", 1: "county", 11: "code", 12: "stressor", 13: "value", 23: "lon", 24: "lat"}
}
_CODES = {"country": r"[A-Za-z]+", "code": r"\w{1,20}", "stressor": r"[\w.+-]+"}
_CHUNK = 500_000

logger = logging.getLogger(__name__)


def _precursor(code: str) -> str:
    """Mobile sources put a mode first, as in EXH__VOC. Parts of PM2.5, such as PM25-FIL, keep their own names."""
    return stressor_name(re.sub(r"^\w+__|-PRI$", "", code.strip().upper()))


def _open(path: Path) -> IO[str]:
    opener = gzip.open if path.suffix == ".gz" else open
    return opener(path, "rt", encoding="utf-8-sig", errors="replace")  # only codes and numbers are read


def _preamble(path: Path) -> tuple[str | None, int]:
    """The file's FF10 format, and the number of lines above its records."""
    kind, lines = None, 0
    with _open(path) as stream:
        for line in stream:
            if line.strip() and not re.match(r'(?i)"?(#|country(_cd)?"?,)', line):
                break
            if stated := re.match(r'(?i)"?#FORMAT\W+(\w+)', line):
                kind = stated[1].upper()
            lines += 1
    return kind, lines


def _numbers(chunk: pd.DataFrame, column: str) -> pd.Series:
    numbers = pd.to_numeric(chunk[column], errors="coerce")
    if not (finite := np.isfinite(numbers)).all():
        row = finite.idxmin()
        raise InputError(f'{place(chunk, row)}: the {column} "{chunk[column][row]}" is not a number.')
    return numbers


def _codes(chunk: pd.DataFrame, column: str, pattern: str) -> pd.Series:
    """A column of codes. A damaged one would pass for another country or pollutant, and so be left out."""
    codes = {code: code.strip() for code in chunk[column].unique()}
    for code in (code for code, bare in codes.items() if not re.fullmatch(pattern, bare, re.ASCII)):
        raise InputError(f'{place(chunk, (chunk[column] == code).idxmax())}: "{code}" is no valid {column}.')
    return chunk[column].map(codes)


def _summed(records: pd.DataFrame) -> pd.DataFrame:
    records = records.reindex(columns=[*KEYS, "value"])
    require(records, records["lon"].isna() == records["lat"].isna(), "needs both `lon` and `lat`, or neither.")
    for column, *limits in (("value", 0), ("lat", -90, 90), ("lon", -180, 180)):
        require_within_range(records, column, *limits)
    records["code"] = source_codes(records["code"])
    return records[records["value"] > 0].groupby(KEYS, dropna=False, as_index=False)["value"].sum()


def _read_ff10(path: Path, layout: dict[int, str], skip: int) -> tuple[pd.DataFrame, set[str]]:
    """National files hold hundreds of pollutants and run to gigabytes, so they are read in pieces."""
    parts, codes = [], set()
    with _open(path) as stream:
        for _ in range(skip):
            stream.readline()
        options = {"header": None, "dtype": str, "na_filter": False, "skipinitialspace": True}
        for chunk in pd.read_csv(stream, usecols=list(layout), chunksize=_CHUNK, **options):
            chunk = chunk.rename(columns=layout).set_axis(chunk.index + skip + 1)
            chunk = chunk[~chunk["country"].str.startswith("#")]
            chunk.attrs["place"] = str(path)
            for column, pattern in _CODES.items():
                chunk[column] = _codes(chunk, column, pattern)
            names = {code: _precursor(code) for code in chunk["stressor"].unique()}
            codes |= set(names.values())
            chunk["stressor"] = chunk["stressor"].map(names)
            chunk = chunk[chunk["stressor"].isin(PRECURSORS)]
            for column in {"county", "value", "lon", "lat"}.intersection(chunk):
                chunk[column] = _numbers(chunk, column)
            chunk["county"] = county_codes(chunk["county"]).where(chunk["country"].str.upper() == "US", ABROAD)
            chunk["value"] *= factor("short tons", "t")
            parts.append(_summed(chunk))
    return pd.concat(parts), codes


def _read_tidy(path: Path) -> tuple[pd.DataFrame, set[str]]:
    columns = {"county": int, "scc": str, "stressor": str, "unit": str, "value": float}
    table = read_table(path, columns, optional={"lon": float, "lat": float}, blank=["lon", "lat"])
    table["stressor"] = table["stressor"].map(_precursor)
    codes = set(table["stressor"])
    table = table[table["stressor"].isin(PRECURSORS)]
    table["value"] *= table["unit"].map({unit: factor(unit, "t", place(table)) for unit in table["unit"].unique()})
    return _summed(table.assign(county=county_codes(table["county"]), code=table["scc"])), codes


def _read_file(path: Path) -> tuple[pd.DataFrame, set[str]]:
    try:
        kind, skip = _preamble(path)
        if kind is None:
            return _read_tidy(path)
        if kind not in _LAYOUTS:
            raise InputError(f"{path}: is {kind}. Only annual emissions are read: {listing(_LAYOUTS)}.")
        return _read_ff10(path, _LAYOUTS[kind], skip)
    except InputError:
        raise
    except (OSError, EOFError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as FF10 ({error}).") from None


def read_source_inventory(paths: list[Path]) -> pd.DataFrame:
    """`county, lon, lat, code, stressor` and `value` in tonnes. Sources that fill a county have no `lon` and `lat`."""
    files = [
        file.resolve()
        for path in paths
        for file in (sorted(filter(Path.is_file, path.rglob("[!.~]*"))) if path.is_dir() else [path])
    ]
    if not files or len(set(files)) < len(files):
        raise InputError(f"{listing(paths)}: {'names a file twice' if files else 'holds no files'}.")
    parts, others = [], set()
    for file in files:
        records, codes = _read_file(file)
        if records.empty:
            raise InputError(f"{file}: has no emissions of {listing(PRECURSORS)}. It has {listing(sorted(codes))}.")
        alike = {code for code in codes.difference(PRECURSORS) if re.match("PM2|VOC|NO[2X]?$|SO[2X]", code)}
        if alike and (lacking := [name for name in PRECURSORS if name not in codes]):
            others.add(f"{file.name} ({listing(sorted(alike), 4)}, but no {listing(lacking)})")
        parts.append(records)
    if others:
        logger.warning(f"Pollutant codes that may be precursors were not read from {listing(sorted(others), 3)}.")
    return pd.concat(parts, ignore_index=True)
