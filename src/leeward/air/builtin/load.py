"""The built-in air model's inputs: mean winds in NetCDF, as reanalyses publish them, and the table of precursors."""

import logging
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from leeward.air.builtin.model import BuiltinModel
from leeward.air.builtin.settings import BuiltinSettings, Winds
from leeward.air.model import Surroundings
from leeward.errors import InputError, Problems, listing, unknown
from leeward.files.axes import Window
from leeward.files.grids import month_axis, read_field
from leeward.files.known import Known
from leeward.files.names import match_column
from leeward.files.tables import place, read_table, require_unique
from leeward.grid.regrid import fill_nearest, regrid_intensive, window_of

logger = logging.getLogger(__name__)

_METRES_A_SECOND = re.compile(r"(m|met(er|re)s?)(/|per)(s|sec|second)|m[.*]?s(\*\*|\^)?-1")
_FASTEST = 150.0
"""Metres a second. Anything faster is a fill value."""

GASES = ("SO2", "NOx", "NH3", "NMVOC")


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


def read_wind(path: Path, variable: str, level: float | None = None, window: Window | None = None) -> xr.DataArray:
    """One component in m/s over (month, lat, lon): the mean of each calendar month that the file has.

    A file without dates stands for the whole year.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "variable .* has non-conforming '_FillValue'")
        field = read_field(path, variable, window=window)
    units = str(field.attrs.get("units", "m/s"))
    if not _METRES_A_SECOND.fullmatch(units.casefold().replace(" ", "")):
        raise InputError(f'{path}: "{variable}" is in "{units}". Convert it to m/s.')
    axis, months = month_axis(field, path) or (None, np.array([1]))
    field = _at_level(field, level, axis, path)
    if (np.abs(field) > _FASTEST).any():
        raise InputError(f'{path}: "{variable}" reaches {np.abs(field).max():g} m/s. Declare its fill value.')
    values = field.values.reshape(len(months), *field.shape[-2:])
    dated = xr.DataArray(values, {"month": months, "lat": field["lat"].values, "lon": field["lon"].values})
    return dated.groupby("month").mean(skipna=False)


def read_precursors(path: Path) -> pd.DataFrame:
    table = read_table(path, {"pollutant": str, "conversion_days": float, "deposition_days": float, "yield": float})
    table["pollutant"] = match_column(table, "pollutant", GASES, "pollutant")
    require_unique(table, ["pollutant"])
    wrong = (table[["conversion_days", "deposition_days"]] <= 0).any(axis=1) | (table["yield"] < 0)
    if wrong.any():
        raise InputError(f"{place(table, wrong.idxmax())}: days must be above 0, and the yield 0 or more.")
    if lacking := [gas for gas in GASES if gas not in set(table["pollutant"])]:
        raise InputError(f"{place(table)}: has no row for {listing(lacking)}. To leave a gas out, give it yield 0.")
    return table


def _component(winds: Winds, variable: str, like: xr.Dataset) -> np.ndarray:
    given = regrid_intensive(read_wind(winds.path, variable, winds.level, window_of(like)), like)
    if gaps := float(given.isnull().any("month").mean()):
        if gaps > 0.5:
            raise InputError(f"{winds.path}: has no wind in {gaps:.0%} of the study's cells. Give a wider file.")
        logger.warning("The winds leave %.2g%% of the grid without a value, which takes the nearest.", 100 * gaps)
    months, known = like["time"].dt.month.values, given["month"].values
    weights = [np.interp(months, known, unit, period=12) for unit in np.eye(len(known))]
    return np.tensordot(np.transpose(weights), fill_nearest(given).values, 1)


def load_winds(winds: Winds | tuple[float, float], like: xr.Dataset) -> xr.Dataset:
    """`u` and `v` in m/s for the months and cells of `like`."""
    dims = ("time", "lat", "lon")
    if isinstance(winds, Winds):
        u, v = (_component(winds, name, like) for name in (winds.eastward, winds.northward))
    else:
        u, v = (np.full([like.sizes[dim] for dim in dims], speed) for speed in winds)
    return xr.Dataset({"u": (dims, u), "v": (dims, v)}, {dim: like[dim].values for dim in dims})


def load_builtin(settings: BuiltinSettings, like: xr.Dataset, pollutants: Sequence[str]) -> BuiltinModel:
    """The model on the months and cells of `like`."""
    return BuiltinModel(settings, read_precursors(settings.precursors), load_winds(settings.winds, like), pollutants)


def load(settings: BuiltinSettings, around: Surroundings) -> BuiltinModel:
    return load_builtin(settings, around.allocation.data, around.allocation.pollutants)


def check(settings: BuiltinSettings, known: Known, problems: Problems) -> None:
    with problems.collect():
        read_precursors(settings.precursors)
    if isinstance(winds := settings.winds, Winds):
        for variable in (winds.eastward, winds.northward):
            with problems.collect():
                read_wind(winds.path, variable, winds.level)
