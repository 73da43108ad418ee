"""Age bands, causes of death, and tables by age: people, death rates and life expectancy."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from leeward.errors import InputError, listing, unknown
from leeward.files.names import match_labels, province_name
from leeward.files.tables import place, read_cells, read_table
from leeward.files.text import clean, fold

OLDEST = 150
"""Where an open band ends."""

ALL_CAUSES = "all_causes"

_CAUSES = {
    fold(spelling): cause
    for cause, spellings in {
        "IHD": "IHD|ischemic heart disease|ischaemic heart disease",
        "stroke": "stroke|STR|CEV|cerebrovascular disease",
        "COPD": "COPD|chronic obstructive pulmonary disease",
        "LC": "LC|LNC|lung cancer|tracheal, bronchus, and lung cancer",
        "LRI": "LRI|ALRI|lower respiratory infections",
        "T2D": "T2D|diabetes mellitus type 2",
        "NCD": "NCD|non-communicable diseases",
        "NCD+LRI": "NCD+LRI",
        "respiratory": "respiratory",
        "circulatory": "circulatory|cardiovascular diseases",
        ALL_CAUSES: "all|all cause|all causes",
    }.items()
    for spelling in spellings.split("|")
}
_OTHER_NAMES = {"age": ("agegroup", "agename", "agegroupname", "年龄"), "cause": ("causename", "endpoint")}
_OTHER_NAMES |= {"year": ("yearid", "年份"), "region": ("province", "地区", "省份"), "metric": ("metricname",)}


class Band(NamedTuple):
    """The ages from `start` up to, and not including, `end`."""

    start: int
    end: int = OLDEST

    def __str__(self) -> str:
        return f"{self.start}+" if self.end == OLDEST else f"{self.start}-{self.end - 1}"

    def overlap(self, other: "Band") -> int:
        """The years that two bands share."""
        return max(0, min(self.end, other.end) - max(self.start, other.start))


EVERYONE = Band(0)


def cause_name(label: str) -> str:
    """The short name of a cause of death. One that is not known keeps its own."""
    return _CAUSES.get(fold(label), clean(label))


def _band(label: object) -> Band | int | None:
    """A band, or its first year where a label gives no more."""
    text = re.sub(r"(?i)\s|years?|yrs?|岁", "", clean(label)).casefold()
    if re.fullmatch(r"all_?(ages?)?", text):
        return EVERYONE
    if found := re.fullmatch(r"(\d{1,3})(?:-|–|—|~|to)(\d{1,3})", text):
        return Band(int(found[1]), int(found[2]) + 1) if int(found[1]) <= int(found[2]) < OLDEST else None
    if found := re.fullmatch(r"(?:<|under)([1-9]\d?)", text):
        return Band(0, int(found[1]))
    if (found := re.fullmatch(r"(\d{1,3})(\+|plus|andover|及以上)?", text)) and int(found[1]) < OLDEST:
        return Band(int(found[1])) if found[2] else int(found[1])
    return None


def age_bands(labels: Iterable[str], where: object) -> dict[str, Band]:
    """The band of each label. A bare number starts a band that runs to the next, and the last is open."""
    parsed = {label: _band(label) for label in labels}
    if bad := [f'"{label}"' for label, band in parsed.items() if band is None]:
        raise InputError(f'{where}: cannot read the ages {listing(bad)}. Write them like "25-29", "80+" or "all".')
    starts = [band if isinstance(band, int) else band.start for band in parsed.values() if band is not None]
    return {
        label: Band(band, min((s for s in starts if s > band), default=OLDEST)) if isinstance(band, int) else band
        for label, band in parsed.items()
        if band is not None
    }


def finest(bands: Iterable[Band], where: object) -> list[Band]:
    """Bands in order, without those that are totals of others. Any other overlap is refused."""
    given = sorted(set(bands))
    parts = [a for a in given if not any(b != a and a.start <= b.start and b.end <= a.end for b in given)]
    for band in given:
        cut = [part for part in parts if 0 < band.overlap(part) < part.end - part.start]
        if cut or sum(band.overlap(part) for part in parts) != band.end - band.start:
            others = listing(part for part in parts if part != band and band.overlap(part))
            raise InputError(f"{where}: the ages {band} overlap {others}. Give each age once.")
    return parts


def _long(path: Path, value: str) -> pd.DataFrame:
    """The file with a row an age, its `value` as numbers, and the other columns as text under their usual names."""
    header = list(read_table(path, {}, others=str, blank=["*"]).columns)
    usual = {other: name for name, others in _OTHER_NAMES.items() for other in (name, *others)}
    names = {name: usual[fold(name)] for name in header if fold(name) in usual}
    if len(set(names.values())) < len(names):
        raise InputError(f"{path}: some of the columns {listing(names)} mean the same. Keep one of each.")
    named = [name for wanted in (fold(value), "value", "val") for name in header if fold(name) == wanted]
    numbers = named[:1] or [name for name in header if _band(name) is not None]
    if not numbers:
        raise InputError(f'{path}: has neither a column "{value}" nor a column for each age. It has {listing(header)}.')
    table = read_table(path, dict.fromkeys(numbers, float), others=str, blank=["*", *numbers]).rename(columns=names)
    if named:
        return table.drop(columns=named[1:]).rename(columns={named[0]: "value"}).assign(age=table.get("age", "all"))
    long = table.melt([name for name in table if name not in numbers], var_name="age", ignore_index=False)
    long.attrs = table.attrs
    return long


def _selected(table: pd.DataFrame, year: int, select: Mapping[str, str]) -> pd.DataFrame:
    wanted = {"year": str(year)} if "year" in table else {}
    for key, label in select.items():
        wanted[match_labels([key], table.columns, "column", place(table))[key]] = label
    for column, label in wanted.items():
        if not (rows := table[column].map(fold) == fold(label)).any():
            cure = f"It has {listing(sorted(set(table['year'])), 30)}: choose one with `year`."
            fault = f"has no year {label}. {cure}" if column == "year" else unknown(column, label, table[column])
            raise InputError(f"{place(table)}: {fault}")
        table = table[rows]
    return table


def read_by_age(path: Path, value: str, year: int, select: Mapping[str, str]) -> pd.DataFrame:
    """`region, cause, age, value` from a long or a wide table. `age` holds `Band`s, and `region` may be empty.

    Exports of the Global Burden of Disease results tool are read as they are, given a `select`.
    """
    table = _selected(_long(path, value), year, select)
    where = place(table)
    if "metric" in table and value == "rate" and (table["metric"].map(fold) != "rate").any():
        raise InputError(f"{where}: has the metrics {listing(table['metric'].unique())}. Select `metric: Rate` alone.")
    if (bad := ~(table["value"] >= 0)).any():
        row, age = table.index[bad][0], table["age"][bad].iloc[0]
        raise InputError(f"{place(table, row)}: the {value} at age {age} is missing or negative. Give 0 or more.")
    table = table.assign(
        region=table["region"].map(lambda label: province_name(label) or label) if "region" in table else "",
        cause=table["cause"].map(cause_name) if "cause" in table else ALL_CAUSES,
        age=table["age"].map(age_bands(table["age"].unique(), where)),
    )
    keys = ["region", "cause", "age"]
    if (repeated := table[table.duplicated(keys, keep=False)]).size:
        rows = next(group for _, group in repeated.groupby(keys, sort=False))
        apart = [name for name in rows if name != "value" and rows[name].nunique() > 1][:3]
        cure = f"They differ in {listing(apart)}: choose with `select`." if apart else "Keep one."
        raise InputError(f"{where}, rows {listing(rows.index)}: each gives the ages {rows['age'].iloc[0]}. {cure}")
    return table[[*keys, "value"]]


def read_census_ages(path: Path) -> pd.DataFrame:
    """People by province (rows) and `Band` (columns), from China's county census: rows whose code ends in 0000."""
    cells = read_cells(path)
    header = [clean(cell) for cell in cells[0]]
    columns = {at: found[1] for at, name in enumerate(header) if (found := re.fullmatch(r"(\d.*?) ?\([男女]\)", name))}
    if header[:2] != ["地区", "区划代码"] or not columns:
        raise InputError(f"{path}: is not a census workbook with the columns 地区, 区划代码, 0岁（男） and so on.")
    rows = cells[[bool(re.fullmatch(r"\d\d0000", clean(code))) for code in cells[:, 1]]]
    names = [province_name(name) or clean(name) for name in rows[:, 0]]
    people = pd.DataFrame(rows[:, list(columns)], index=names).apply(pd.to_numeric, errors="coerce")
    if not len(people) or (bad := people.index[~(people > 0).all(axis=1) | people.index.duplicated()]).size:
        raise InputError(f"{path}: the ages of {listing(bad) if len(people) else 'provinces'} are missing or repeated.")
    bands = age_bands(columns.values(), path)
    by_band = people.T.groupby([bands[label].start for label in columns.values()]).sum().T
    return by_band.set_axis(pd.Index(sorted(set(bands.values())), tupleize_cols=False), axis=1)
