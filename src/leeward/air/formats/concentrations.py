"""Concentration fields that users supply, brought to µg/m³ or ppb."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import xarray as xr

from leeward.errors import InputError, listing
from leeward.files.axes import Window
from leeward.files.grids import read_field

_FACTORS = {
    "ug m-3": {"ug/m3": 1.0, "ng/m3": 1e-3, "mg/m3": 1e3, "g/m3": 1e6, "kg/m3": 1e9},
    "ppb": {"ppb": 1.0, "ppbv": 1.0, "nmol/mol": 1.0, "ppm": 1e3, "ppmv": 1e3, "mol/mol": 1e9, "v/v": 1e9},
}
HIGHEST = 5000.0
"""No monthly mean comes near this many µg/m³ or ppb, so a higher value is a fill value or in other units."""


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
