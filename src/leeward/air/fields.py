"""Concentrations that were computed elsewhere, on the study's grid."""

import logging
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import distance_transform_edt

from leeward.air.anchor import fill_nearest
from leeward.air.formats.concentrations import read_concentration
from leeward.air.model import OZONE_UNITS, PM25_UNITS, concentration_dataset
from leeward.air.settings import FieldsSettings
from leeward.errors import InputError, Problems, listing
from leeward.files.axes import Window
from leeward.files.grids import month_axis
from leeward.grid.regrid import regrid_intensive, window_of

logger = logging.getLogger(__name__)
_COAST = 2
"""The cells over which a supplied field may be extended to reach people, as on a coast."""


def read_supplied(path: Path, variable: str, units: str, window: Window | None = None) -> xr.DataArray:
    """One field, or PM2.5 over `month`."""
    field = read_concentration(path, variable, units, window=window)
    axis, months = month_axis(field, path) or ("", np.array([]))
    monthly = units == PM25_UNITS and len(months) > 1
    if several := [dim for dim in field.dims[:-2] if field.sizes[dim] > 1 and not (monthly and dim == axis)]:
        raise InputError(f'{path}: "{variable}" varies with {listing(several)}. Give one field at the surface.')
    if not monthly:
        return field.squeeze(field.dims[:-2], drop=True)
    if sorted(months) != list(range(1, 13)):
        raise InputError(f'{path}: "{variable}" has the months {listing(months, 13)}. Give each once, or one mean.')
    coords = {"month": months, "lat": field["lat"].values, "lon": field["lon"].values}
    return xr.DataArray(field.values.reshape(12, *field.shape[-2:]), coords).sortby("month")


def _supplied(path: Path, variable: str, units: str, geography: xr.Dataset) -> xr.DataArray:
    field = regrid_intensive(read_supplied(path, variable, units, window_of(geography)), geography)
    gaps = field.isnull().values.reshape(-1, *field.shape[-2:]).any(0)
    people = geography["population"].sum("region").transpose("lat", "lon").values
    if gaps.all() or people[distance_transform_edt(gaps) > _COAST].any():
        raise InputError(
            f'{path}: "{variable}" has no value where {people[gaps].sum():,.0f} people live. It must cover the regions.'
        )
    if people[gaps].any():
        logger.warning(
            "The supplied field %s stops just short of %s people, whose cells take the nearest value.",
            variable,
            f"{people[gaps].sum():,.0f}",
        )
    return fill_nearest(field)


def load_fields(settings: FieldsSettings, run: str, geography: xr.Dataset, year: int, *, pm25: bool) -> xr.Dataset:
    """The user's concentrations for one run: ozone, and PM2.5 if asked for."""
    path = settings.files[run]
    ozone = {metric: _supplied(path, variable, OZONE_UNITS, geography) for metric, variable in settings.ozone.items()}
    annual = _supplied(path, settings.pm25, PM25_UNITS, geography) if pm25 else None
    monthly = None
    if annual is not None and "month" in annual.dims:
        months = np.arange(f"{year}-01", f"{year + 1}-01", dtype="datetime64[M]").astype("datetime64[ns]")
        monthly = annual.rename(month="time").assign_coords(time=months)
    return concentration_dataset(annual if monthly is None else None, monthly, ozone, model="fields computed elsewhere")


def check_fields(fields: FieldsSettings, problems: Problems, *, pm25: bool) -> None:
    wanted = dict.fromkeys(fields.ozone.values(), OZONE_UNITS) | ({fields.pm25: PM25_UNITS} if pm25 else {})
    for path in fields.files.values():
        for variable, units in wanted.items():
            with problems.collect():
                read_supplied(path, variable, units)
