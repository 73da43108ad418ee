"""Mean wind, temperature, humidity and rain by season, from NetCDF files as reanalyses publish them."""

import logging
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import uniform_filter

from leeward.air.builtin.settings import BuiltinSettings, ClimateField, Winds
from leeward.errors import InputError, listing, unknown
from leeward.files.axes import Window
from leeward.files.grids import month_axis, read_field
from leeward.grid.regrid import fill_nearest, regrid_intensive, window_of

logger = logging.getLogger(__name__)

_BEYOND = 15.0
"""The degrees around the grid that are read, so that a gap in a file has a nearest value."""


@dataclass(frozen=True)
class Quantity:
    unit: str
    """In which it is held, and which a file that states none is taken to have."""
    spellings: Mapping[str, tuple[float, float]]
    """The factor and offset for units that match a pattern."""
    limits: tuple[float, float]
    """What lies beyond is a fill value, or in other units."""


_WIND = Quantity("m/s", {r"(m|met(er|re)s?)/(s|sec|second)": (1, 0)}, (-150, 150))
_WATER = "(mm|kg/m2)"
QUANTITIES = {
    "eastward": _WIND,
    "northward": _WIND,
    "temperature": Quantity(
        "°C", {"(°|deg|degrees?)?(c|celsius)": (1, 0), "(deg|degrees?)?(k|kelvin)": (1, -273.15)}, (-90, 60)
    ),
    "humidity": Quantity("%", {"%|percent": (1, 0), r"1|fraction|\(?0-1\)?": (100, 0)}, (0, 130)),
    "rain": Quantity(
        "mm/day",
        {
            f"{_WATER}/(d|day)": (1, 0),
            f"{_WATER}/(s|sec)": (86_400, 0),
            f"{_WATER}/(h|hr|hour)": (24, 0),
            f"{_WATER}/(mon|month)": (12 / 365.25, 0),
            "m/(d|day)": (1000, 0),
        },
        (-0.01, 500),
    ),
}


def _spelling(units: str) -> str:
    """`kg m**-2 s-1` as `kg/m2/s`."""
    text = re.sub(r"\*\*|\^|_", "", units.casefold()).replace("percent", "%")
    text = re.sub(r"[ .*]?(m|s|sec|h|hr|d|day|month)-([12])", r"/\1\2", text.replace("per", "/"))
    return re.sub(r"(?<=[a-z])1| ", "", text)


def _at_level(field: xr.DataArray, level: float | None, skip: str | None, path: Path) -> xr.DataArray:
    others = [str(dim) for dim in field.dims[:-2] if dim != skip]
    several = [dim for dim in others if field.sizes[dim] > 1]
    if len(several) > 1:
        raise InputError(f"{path}: has the axes {listing(several)}. Keep only dates or months, and levels.")
    if level is None and several:
        raise InputError(
            f'{path}: has several values of "{several[0]}": {listing(field[several[0]].values)}. Choose one with '
            "`level`; or, if they are months, name the axis `month`."
        )
    if level is not None:
        axes = several or [dim for dim in others if dim in field.coords]
        found = [(dim, at) for dim in axes for at in np.flatnonzero(np.isclose(field[dim].values, level))]
        if axes and not found:
            raise InputError(f"{path}: {unknown('level', f'{level:g}', (f'{x:g}' for x in field[axes[0]].values))}")
        field = field.isel(dict(found[:1]), drop=True)
    return field.squeeze([dim for dim in others if dim in field.dims], drop=True)


def read_monthly(given: ClimateField, name: str, window: Window | None = None) -> xr.DataArray:
    """One of `QUANTITIES` over (month, lat, lon): the mean of each calendar month that the file has.

    A file without dates stands for the whole year.
    """
    path, quantity = given.path, QUANTITIES[name]
    with warnings.catch_warnings():
        for harmless in ("variable .* has non-conforming '_FillValue'", "Ambiguous reference", "Unable to decode time"):
            warnings.filterwarnings("ignore", harmless)
        field = read_field(path, given.variable, window=window)
    place, units = f'{path}: "{field.name}"', str(field.attrs.get("units") or quantity.unit)
    known = [found for pattern, found in quantity.spellings.items() if re.fullmatch(pattern, _spelling(units))]
    if not known:
        raise InputError(f'{place} is in "{units}". Convert it to {quantity.unit}.')
    axis, months = month_axis(field, path) or (None, np.array([1]))
    field = _at_level(field, given.level, axis, path)
    values = field.values.reshape(len(months), *field.shape[-2:]) * known[0][0] + known[0][1]
    if (wrong := (values < quantity.limits[0]) | (values > quantity.limits[1])).any():
        raise InputError(f"{place} reaches {values[wrong][0]:g} {quantity.unit}. Declare its units or its fill value.")
    least = {"humidity": 5, "rain": None if field.attrs.get("units") else 0.05}.get(name)
    if least and not (values > least).any():
        raise InputError(f"{place} is too small to be in {quantity.unit}. Declare its units, or name another variable.")
    dated = xr.DataArray(values, {"month": months, "lat": field["lat"].values, "lon": field["lon"].values})
    return dated.groupby("month").mean(skipna=False)


def climate_sources(settings: BuiltinSettings) -> dict[str, ClimateField | float]:
    """The file or the number for each of `QUANTITIES`."""
    given = dict(settings.climate)
    if isinstance(winds := settings.wind_aloft, Winds):
        for name in ("eastward", "northward"):
            given[name] = ClimateField(path=winds.path, variable=getattr(winds, name), level=winds.level)
    elif winds:
        given["eastward"], given["northward"] = winds
    return given


def _seasonal(given: ClimateField, name: str, seasons: list[list[int]], like: xr.Dataset) -> np.ndarray:
    west, south, east, north = window_of(like)
    spare = min(_BEYOND, (360 - east + west) / 2)
    monthly = read_monthly(given, name, (west - spare, south - _BEYOND, east + spare, north + _BEYOND))
    known = monthly["month"].values
    weights = [[np.interp(months, known, unit, period=12).mean() for unit in np.eye(len(known))] for months in seasons]
    means = xr.DataArray(np.tensordot(weights, monthly.values, 1), dims=("season", "lat", "lon"))
    means = means.assign_coords(lat=monthly["lat"], lon=monthly["lon"])
    field = regrid_intensive(fill_nearest(means), like)
    what = "wind" if QUANTITIES[name] is _WIND else name
    if (uncovered := float(field.isnull().any("season").mean())) > 0.5:
        raise InputError(f"{given.path}: has no {what} in {uncovered:.0%} of the study's cells. Give a wider file.")
    if gaps := float(regrid_intensive(means.isel(season=0), like).isnull().mean()):
        logger.warning(
            "%s has no %s for %.2g%% of the grid, which takes the nearest.", given.path.name, what, 100 * gaps
        )
    # A running mean as wide as the file's cells turns their steps into slopes.
    widths = [np.diff(monthly[axis]).mean() / np.diff(like[axis]).mean() for axis in ("lat", "lon")]
    size = [1, *(2 * int(width / 2) + 1 for width in widths)]
    return uniform_filter(fill_nearest(field).values, size, mode="nearest")


def load_climate(settings: BuiltinSettings, like: xr.Dataset) -> xr.Dataset:
    """Each of `QUANTITIES` over (season, lat, lon), with the months of `like` as `time`."""
    dims, shape = ("season", "lat", "lon"), (len(settings.seasons), like.sizes["lat"], like.sizes["lon"])
    fields = {
        name: _seasonal(given, name, settings.seasons, like)
        if isinstance(given, ClimateField)
        else np.full(shape, given)
        for name, given in climate_sources(settings).items()
    }
    coords = {dim: like[dim].values for dim in ("time", "lat", "lon")}
    return xr.Dataset({name: (dims, field) for name, field in fields.items()}, coords)
