"""Concentration fields that users supply: brought to µg/m³ or ppb, and put on the study's grid."""

import logging
import re
import unicodedata
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import distance_transform_edt

from leeward.air.model import OZONE_UNITS, PM25_UNITS, concentration_dataset
from leeward.air.settings import FieldsSettings
from leeward.errors import InputError, Problems, listing
from leeward.files.axes import Window
from leeward.files.grids import month_axis, read_field
from leeward.grid.regrid import fill_nearest, regrid_intensive, window_of

logger = logging.getLogger(__name__)

_FACTORS = {
    "ug m-3": {"ug/m3": 1.0, "ng/m3": 1e-3, "mg/m3": 1e3, "g/m3": 1e6, "kg/m3": 1e9},
    "ppb": {"ppb": 1.0, "ppbv": 1.0, "nmol/mol": 1.0, "ppm": 1e3, "ppmv": 1e3, "mol/mol": 1e9, "v/v": 1e9},
}
HIGHEST = 5000.0
"""No monthly mean comes near this many µg/m³ or ppb, so a higher value is a fill value or in other units."""

_COAST = 2
"""The cells over which a supplied field may be extended to reach people, as on a coast."""


def _spelling(units: str) -> str:
    text = unicodedata.normalize("NFKC", units).casefold().replace("μ", "u").replace("−", "-")
    text = re.sub(r"[\s^*.·{}()_]|dry$", "", re.sub(r"micro ?grams?", "ug", text))
    return re.sub(r"percubicmet(er|re)|m-3", "/m3", text).replace("mol-1", "/mol")


def require_plausible(values: np.ndarray, place: str) -> None:
    if (wrong := (values < 0) | (values > HIGHEST)).any():
        raise InputError(
            f"{place}: {np.count_nonzero(wrong)} values, such as {values[wrong][0]:g}, cannot be concentrations. "
            "Declare the value that means missing, or check the units."
        )


def read_concentration(
    path: Path, variable: str | None, units: str, *, missing: float | None = None, window: Window | None = None
) -> xr.DataArray:
    """A field in `units`, NaN where it is missing. A file that states no units is taken to be in them."""
    field = read_field(path, variable, window=window)
    place = f'{path}, "{variable}"' if variable else str(path)
    if missing is not None:
        field = field.where(~np.isclose(field, missing, rtol=1e-6, atol=0)).assign_attrs(field.attrs)
    known, stated = _FACTORS[units], str(field.attrs.get("units") or units)
    if _spelling(stated) not in known:
        raise InputError(f'{place}: is in "{stated}". Convert it to one of {listing(known)}.')
    field = field * known[_spelling(stated)]
    require_plausible(field.values, place)
    return field.drop_attrs().assign_attrs(units=units)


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
    if gaps.any() and not people.any():
        logger.warning(
            "The supplied field %s lacks %.2g%% of the grid, which takes the nearest value.",
            variable,
            100 * gaps.mean(),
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
