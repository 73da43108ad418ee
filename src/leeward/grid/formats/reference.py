"""Gridded reference inventories, and the reader of one that comes as a single NetCDF file."""

import logging
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from leeward.errors import InputError, listing, unknown
from leeward.files.axes import Window
from leeward.files.grids import gridded_names, load_values, open_grids, require_gridded_amounts
from leeward.files.names import stressor_name
from leeward.files.text import clean, fold
from leeward.files.units import stressor_unit
from leeward.grid.formats.profiles import month_lengths
from leeward.grid.settings import NetcdfReference
from leeward.labels import POLLUTANTS, SOURCES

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


def choose_year(years: Collection[int], asked: int | None, study_year: int, place: object) -> int:
    """The year asked for, or else the only one, or else the study's."""
    year = asked or (min(years) if len(years) == 1 else study_year)
    if year not in years:
        raise InputError(f"{place}: has {listing(sorted(years))} but not {year}. Choose one as `grid.reference.year`.")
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


def _one_year(field: xr.DataArray, asked: int | None, study_year: int, place: str) -> tuple[xr.DataArray, int]:
    """A variable over `time`, cut to twelve months in order or to a single step, and the year of that."""
    if field.sizes.get("time", 1) == 1 and not hasattr(field.coords.get("time"), "dt"):
        return field if "time" in field.dims else field.expand_dims("time"), study_year
    field = field if "time" in field.dims else field.expand_dims("time")
    years, months = _dates(field["time"], place)
    year = study_year if years is None else choose_year(set(years.tolist()), asked, study_year, place)
    steps = np.arange(len(months)) if years is None else np.flatnonzero(years == year)
    if len(steps) > 1 and sorted(months[steps]) != list(range(1, 13)):
        raise InputError(f"{place}: has {len(steps)} time steps in {year}. It needs one a month, or one a year.")
    if len(steps) == 1 and years is not None:
        logger.warning("A reference inventory with one date in %d is taken to hold that whole year.", year)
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
class _Names:
    """Reads pollutants and sources out of a file's labels."""

    pollutants: Mapping[str, str]
    sources: Mapping[str, str | None]
    """The file's own sectors, folded, and what they are. None leaves one out."""

    def pollutant(self, label: str) -> str | None:
        name = self.pollutants.get(label) or stressor_name(label)
        return name if name in POLLUTANTS else None

    def source(self, label: str, place: str) -> str | None:
        if fold(label) not in self.sources:
            raise InputError(
                f"{place}: {unknown('source', label, SOURCES)} Give it one under `grid.reference.sources`, "
                "or null to leave it out."
            )
        return self.sources[fold(label)]

    def of_variable(self, name: str) -> tuple[str | None, str | None]:
        """The pollutant, and the label of a source, in a name such as `SO2`, `PM2.5_power` or `power`."""
        if pollutant := self.pollutant(name):
            return pollutant, None
        for mark in re.finditer(r"[_\- ]+", name):
            before, after = name[: mark.start()], name[mark.end() :]
            for one, other in ((before, after), (after, before)):
                if pollutant := self.pollutant(one):
                    return pollutant, other
        return None, name if fold(name) in self.sources else None


def _labelled(field: xr.DataArray, dim: str, label: str | None) -> list[tuple[str | None, dict[str, int]]]:
    """The labels along a dimension with their positions, or the one label that the variable's name gave."""
    if dim not in field.dims:
        return [(label, {})]
    values = field[dim].values.tolist()
    return [(clean(v.decode() if isinstance(v, bytes) else v), {dim: at}) for at, v in enumerate(values)]


def _parts(data: xr.Dataset, names: _Names, place: str) -> Iterator[tuple[str | None, str | None, xr.DataArray]]:
    """Each pollutant and source of the file, with its values not yet read."""
    for name in gridded_names(data):
        field = data[name]
        field = field.rename({d: role for role, ds in _DIMENSIONS.items() for d in field.dims if fold(d) in ds})
        pollutant, source = names.of_variable(name)
        if not (pollutant or source or "pollutant" in field.dims):
            logger.info(f'{place}: "{name}" names no pollutant or source, and is passed over.')
            continue
        extra = [dim for dim in field.dims if dim not in (*_DIMENSIONS, "lat", "lon")]
        if several := [dim for dim in extra if field.sizes[dim] > 1]:
            raise InputError(f'{place}: "{name}" runs over {listing(several)}, which is not time, source or pollutant.')
        for (one, at), (other, also) in product(
            _labelled(field, "pollutant", pollutant), _labelled(field, "source", source)
        ):
            kind = one if not at else names.pollutant(one or "")
            if (at and not kind) or (other and not names.source(other, f'{place}, "{name}"')):
                continue
            yield kind, other and names.source(other, place), field.isel(at | also | dict.fromkeys(map(str, extra), 0))


def read_gridded_inventory(
    settings: NetcdfReference, study_year: int, pollutants: Collection[str], window: Window | None
) -> Iterator[Layer]:
    """The layers of the pollutants asked for. A pollutant's total is passed over where its sources are given too."""
    sources = {**_SOURCE_NAMES, **{fold(label): to for label, to in settings.sources.items()}}
    path, names = settings.path, _Names(settings.pollutants, sources)
    with open_grids(path, window=window) as data:
        parts = list(_parts(data, names, str(path)))
        if not parts:
            raise InputError(
                f"{path}: none of {listing(gridded_names(data))} names a pollutant or a source. "
                "Say what they are under `grid.reference.pollutants` or `sources`."
            )
        by_source = {pollutant for pollutant, source, _ in parts if source}
        for pollutant, source, variable in parts:
            if (pollutant and pollutant not in pollutants) or (not source and pollutant in by_source):
                continue
            place = f'{path}, "{variable.name}"'
            if not (stated := settings.unit or variable.attrs.get("units")):
                raise InputError(f"{place}: has no units. Give them as `grid.reference.unit`, such as t or kg m-2 s-1.")
            mass, per_m2, span = _parse_unit(str(stated))
            field, dated = _one_year(variable, settings.year, study_year, place)
            field = load_values(field, place).transpose("time", "lat", "lon")
            require_gridded_amounts(field, place)
            tonnes = stressor_unit(pollutant, mass, place)[0] if pollutant else 1.0
            scale = tonnes * (per_m2 or 1) * _spans_in_step(span, field.sizes["time"], dated)
            coords = {axis: field[axis].values for axis in ("lat", "lon")}
            amounts = xr.DataArray(np.nan_to_num(field.values) * scale[:, None, None], coords, ("month", "lat", "lon"))
            yield Layer(pollutant, source, amounts, is_mass=bool(pollutant), per_area=bool(per_m2))
