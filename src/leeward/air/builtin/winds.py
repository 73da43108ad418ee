"""Mean winds in NetCDF, as reanalyses publish them."""

import re
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

from leeward.errors import InputError, listing, unknown
from leeward.files.axes import Window
from leeward.files.grids import month_axis, read_field

_METRES_A_SECOND = re.compile(r"(m|met(er|re)s?)(/|per)(s|sec|second)|m[.*]?s(\*\*|\^)?-1")
_FASTEST = 150.0
"""Metres a second. Anything faster is a fill value."""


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
