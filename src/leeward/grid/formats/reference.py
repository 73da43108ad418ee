"""Gridded inventories, and the reader of those that come as NetCDF files, such as EDGAR and CEDS."""

import logging
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from leeward.errors import InputError, listing, unknown
from leeward.files.axes import Window
from leeward.files.grids import gridded_names, load_values, open_grids, require_gridded_amounts
from leeward.files.names import stressor_name
from leeward.files.text import clean, fold
from leeward.files.units import stressor_unit
from leeward.grid.formats.profiles import month_lengths
from leeward.grid.formats.published import SECTORS, TOTALS, edgar_name
from leeward.grid.settings import InventoryLabels, NetcdfReference
from leeward.labels import POLLUTANTS, SOURCES

_KEY = "grid.reference"
_SOURCE_NAMES = {source: source for source in SOURCES} | {"transport": "transportation"}
logger = logging.getLogger(__name__)

_DIMENSIONS = {
    "source": ("source", "sources", "sector", "sectors"),
    "pollutant": ("pollutant", "pollutants", "stressor", "species"),
    "time": ("time", "month", "months"),
}
_PER_AREA = {"m": 1.0, "km": 1e-6, "cm": 1e4}
_DAYS = {"s": 1 / 86400, "sec": 1 / 86400, "h": 1 / 24, "hr": 1 / 24, "hour": 1 / 24, "d": 1.0, "day": 1.0}
_SPANS = "|".join([*_DAYS, "month", "mon", "year", "yr", "a"])


@dataclass(frozen=True)
class Layer:
    """One part of a reference inventory. Layers with the same pollutant and source add up."""

    pollutant: str | None
    """None for a pattern that serves every pollutant."""
    source: str | None
    """None for all sources together."""
    amounts: xr.DataArray
    """Tonnes over (month, lat, lon), with twelve months, or one that holds the year."""
    is_mass: bool = True
    """False for a pattern that cannot be set beside the study's tonnes."""
    per_area: bool = False
    """Whether the amounts are a square metre and not a cell."""


def choose_year(years: Collection[int], asked: int | None, study_year: int, place: object, key: str = _KEY) -> int:
    """The year asked for, or else the only one, or else the study's."""
    year = asked or (min(years) if len(years) == 1 else study_year)
    if year not in years:
        raise InputError(f"{place}: has {listing(sorted(years))} but not {year}. Choose one as `{key}.year`.")
    return year


def _parse_unit(unit: str) -> tuple[str, float | None, str | None]:
    """`kg m-2 s-1` as its mass, the factor to a square metre if it is per area, and its span of time if any."""
    text = re.sub(r"\*\*|[\^{}]", "", clean(unit).translate(str.maketrans("²⁻¹·", "2-1 ")))
    text = re.sub(r"(?i)(?:/| per ) ?(?:grid ?)?(?:cell|grid)\b| (?:cell|grid)-1", "", text)
    found: list[str | None] = []
    for pattern in (r"(?:/| per ) ?([kc]?m)2|[ .]([kc]?m)-2", rf"(?i)(?:/| per ) ?({_SPANS})\b|[ .]({_SPANS})-1"):
        match = re.search(pattern, text)
        found.append((match[1] or match[2]).lower() if match else None)
        text = re.sub(pattern, "", text, count=1)
    return text.strip(), _PER_AREA.get(found[0] or ""), found[1]


def _dates(time: xr.DataArray, place: str) -> tuple[np.ndarray | None, np.ndarray]:
    """The year, where it is stated, and the month of each step."""
    if time.dtype.kind in "MO" and hasattr(time, "dt"):
        return time.dt.year.values, time.dt.month.values
    if time.dtype.kind in "fiu":
        if start := re.match(r"months? since (\d+)-(\d+)", str(time.attrs.get("units"))):
            years, months = np.divmod(int(start[1]) * 12 + int(start[2]) - 1 + np.floor(time.values).astype(int), 12)
            return years, months + 1
        if sorted(time.values) in (list(range(12)), list(range(1, 13))):
            return None, (time.values - time.values.min() + 1).astype(int)
        if ((time >= 1700) & (time <= 2300) & (time % 1 == 0)).all():
            return time.values.astype(int), np.ones(time.size, dtype=int)
    raise InputError(f'{place}: "{time.name}" holds neither dates, nor years, nor the months 1 to 12.')


def _one_year(
    field: xr.DataArray, asked: int | None, study_year: int, place: str, key: str
) -> tuple[xr.DataArray, int]:
    """A variable over `time`, cut to twelve months in order or to a single step, and the year of that."""
    if field.sizes.get("time", 1) == 1 and not hasattr(field.coords.get("time"), "dt"):
        return field if "time" in field.dims else field.expand_dims("time"), study_year
    field = field if "time" in field.dims else field.expand_dims("time")
    years, months = _dates(field["time"], place)
    year = study_year if years is None else choose_year(set(years.tolist()), asked, study_year, place, key)
    steps = np.arange(len(months)) if years is None else np.flatnonzero(years == year)
    if len(steps) > 1 and sorted(months[steps]) != list(range(1, 13)):
        raise InputError(f"{place}: has {len(steps)} time steps in {year}. It needs one a month, or one a year.")
    if len(steps) == 1 and years is not None:
        logger.warning("A gridded inventory with one date in %d is taken to hold that whole year.", year)
    return field.isel(time=steps[np.argsort(months[steps])]), year


def _spans_in_step(span: str | None, steps: int, year: int) -> np.ndarray:
    """How many of a rate's spans of time each step holds."""
    days = month_lengths(year) if steps == 12 else month_lengths(year).sum(keepdims=True)
    if span in _DAYS:
        return days / _DAYS[span]
    if span in ("month", "mon"):
        return np.full(steps, 12 / steps)
    return days / days.sum() if span else np.ones(steps)


@dataclass(frozen=True)
class Names:
    """Reads pollutants and sources out of a file's labels."""

    settings: InventoryLabels
    key: str
    """Where the config has those settings."""

    @cached_property
    def sources(self) -> dict[str, str | None]:
        """The project's sources and the settings' sectors, folded, and what they are. None leaves one out."""
        return {**_SOURCE_NAMES, **{fold(label): to for label, to in self.settings.sources.items()}}

    def pollutant(self, label: str) -> str | None:
        name = self.settings.pollutants.get(label, stressor_name(label))
        return name if name in POLLUTANTS else None

    def source(self, label: str, place: str) -> str | None:
        if fold(label) not in (known := SECTORS | self.sources):
            raise InputError(
                f"{place}: {unknown('source', label, SOURCES)} Give it one under `{self.key}.sources`, "
                "or null to leave it out."
            )
        if not known[fold(label)] and fold(label) not in self.sources:
            logger.warning(
                f"Aircraft aloft ({label}) are left out: the air models take what is emitted near the ground."
            )
        return known[fold(label)]

    def of_variable(self, name: str) -> tuple[str | None, str | None]:
        """The pollutant, and the label of a source, in a name such as `SO2`, `PM2.5_power`, `emi_so2` or `power`."""
        if pollutant := self.pollutant(name) or self.pollutant(re.sub("^emi_|_em_anthro$", "", name)):
            return pollutant, None
        for mark in re.finditer(r"[_\- ]+", name):
            before, after = name[: mark.start()], name[mark.end() :]
            for one, other in ((before, after), (after, before)):
                if pollutant := self.pollutant(one):
                    return pollutant, other
        return None, name if fold(name) in self.sources else None


def _labelled(field: xr.DataArray, dim: str, label: str | None) -> list[tuple[str | None, dict[str, int]]]:
    """The labels along a dimension with their positions, or the one label that the variable's name gave.

    CEDS numbers its sectors, and names them in the attribute `ids`.
    """
    if dim not in field.dims:
        return [(label, {})]
    ids = {int(at): name for at, name in re.findall(r"(\d+) *: *([^;]+)", str(field[dim].attrs.get("ids")))}
    values = [ids.get(value, value) for value in field[dim].values.tolist()]
    return [(clean(v.decode() if isinstance(v, bytes) else v), {dim: at}) for at, v in enumerate(values)]


class Part(NamedTuple):
    """One pollutant and source of a file, with its values not yet read."""

    pollutant: str | None
    source: str | None
    sector: str | None
    """The sector's name in EDGAR or CEDS, if the file is theirs."""
    values: xr.DataArray


def _parts(data: xr.Dataset, names: Names, path: Path, passed_over: Callable[[str], None]) -> Iterator[Part]:
    for name in gridded_names(data):
        field, place = data[name], f'{path}, "{name}"'
        field = field.rename({d: role for role, ds in _DIMENSIONS.items() for d in field.dims if fold(d) in ds})
        label = name if name in names.settings.pollutants else str(field.attrs.get("substance", name))
        pollutant, source = names.of_variable(label)
        if not (pollutant or source or "pollutant" in field.dims) or not names.settings.pollutants.get(label, label):
            passed_over(label)
            continue
        extra = [dim for dim in field.dims if dim not in (*_DIMENSIONS, "lat", "lon")]
        if several := [dim for dim in extra if field.sizes[dim] > 1]:
            raise InputError(f"{place}: runs over {listing(several)}, which is not time, source or pollutant.")
        edgar = edgar_name(path.name) if name.startswith("emi_") or "substance" in field.attrs else None
        published = edgar or ("source" in field.dims and "ids" in field["source"].attrs)
        for (one, at), (sector, also) in product(
            _labelled(field, "pollutant", pollutant), _labelled(field, "source", source or (edgar and edgar.sector))
        ):
            if not (kind := names.pollutant(one or "") if at else one) and at:
                passed_over(str(one))
                continue
            together = not sector or (sector == TOTALS and fold(TOTALS) not in names.sources)
            if (source_of := None if together else names.source(str(sector), place)) or together:
                values = field.isel(at | also | dict.fromkeys(map(str, extra), 0))
                yield Part(kind, source_of, sector if published else None, values)


def parts_of(data: xr.Dataset, names: Names, path: Path, level: int = logging.INFO) -> list[Part]:
    """What a file holds. A pollutant's total is passed over where its sources are given too.

    What names no pollutant is logged at some `level`, unless the settings leave it out.
    """
    unknown_names: list[str] = []
    parts = list(_parts(data, names, path, unknown_names.append))
    if others := [name for name in dict.fromkeys(unknown_names) if name not in names.settings.pollutants]:
        if not parts:
            raise InputError(
                f"{path}: none of {listing(others)} names a pollutant or a source. "
                f"Say what they are under `{names.key}.pollutants` or `sources`."
            )
        logger.log(level, f"In {path.name}, these name no pollutant and are passed over: {listing(others)}.")
    by_source = {part.pollutant for part in parts if part.source}
    return [part for part in parts if part.source or part.pollutant not in by_source]


def read_layer(part: Part, names: Names, path: Path, study_year: int) -> Layer:
    """Read a part's values, for one year."""
    settings, place = names.settings, f'{path}, "{part.values.name}"'
    if not (stated := settings.unit or part.values.attrs.get("units")):
        raise InputError(f"{place}: has no units. Give them as `{names.key}.unit`, such as t or kg m-2 s-1.")
    mass, per_m2, span = _parse_unit(str(stated))
    edgar = edgar_name(path.name) if part.sector else None
    if edgar:
        study_year = choose_year([edgar.year], settings.year, study_year, place, names.key)
    field, dated = _one_year(part.values, settings.year, study_year, place, names.key)
    field = load_values(field, place).transpose("time", "lat", "lon")
    require_gridded_amounts(field, place)
    tonnes = stressor_unit(part.pollutant, mass, place)[0] if part.pollutant else 1.0
    spans = _spans_in_step(span, field.sizes["time"], dated)
    if edgar and edgar.month and len(spans) == 1:
        spans = _spans_in_step(span, 12, dated) * (np.arange(1, 13) == edgar.month)
    values = np.nan_to_num(field.values) * (tonnes * (per_m2 or 1) * spans)[:, None, None]
    amounts = xr.DataArray(values, {axis: field[axis].values for axis in ("lat", "lon")}, ("month", "lat", "lon"))
    return Layer(part.pollutant, part.source, amounts, is_mass=bool(part.pollutant), per_area=bool(per_m2))


def read_gridded_inventory(
    settings: NetcdfReference, study_year: int, pollutants: Collection[str], window: Window | None
) -> Iterator[Layer]:
    """The layers of the pollutants asked for."""
    path, names = settings.path, Names(settings, _KEY)
    with open_grids(path, window=window) as data:
        for part in parts_of(data, names, path):
            if not part.pollutant or part.pollutant in pollutants:
                yield read_layer(part, names, path, study_year)
