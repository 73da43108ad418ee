"""Users' gridded files: NetCDF, ESRI ASCII, or a table with a row for each cell.

Fields come back over (..., lat, lon), both ascending, with NaN for missing values.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import xarray as xr

from leeward.errors import InputError, listing, unknown
from leeward.files.axes import NAMES, Window, axis_name, even, lattice, require_degrees, unwrap, within
from leeward.files.limits import require_within
from leeward.files.points import read_points
from leeward.files.tables import read_table, require_unique
from leeward.files.text import fold, read_text, require_file

_CF_UNITS = {"lon": r"degrees?_?e(ast)?", "lat": r"degrees?_?n(orth)?"}
_COORDINATE_COLUMNS = {*NAMES["lon"], *NAMES["lat"]}
_ESRI_HEADER = re.compile(r"(?i)\s*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)[ \t]+(\S+)")
_UNSTATED_FILL = 9e36
"""NetCDF fills what was never written with 9.97e36, and does not always say so."""


def _head(path: Path) -> bytes:
    require_file(path)
    with path.open("rb") as stream:
        return stream.read(1024)


def is_netcdf(path: Path) -> bool:
    return _head(path).startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def _is_esri(path: Path) -> bool:
    return ".asc" in map(str.lower, path.suffixes[-2:]) or b"ncols" in _head(path)[:200].replace(b"\0", b"").lower()


def _cf_axis(data: xr.Dataset, axis: str, place: str) -> str:
    """The variable that holds an axis, known by its units or else by its name."""
    lines = {str(name): variable for name, variable in data.variables.items() if variable.ndim == 1}
    marked = [
        name for name, line in lines.items() if re.fullmatch(_CF_UNITS[axis], str(line.attrs.get("units")).lower())
    ]
    if len(marked) == 1:
        return marked[0]
    with suppress(InputError):
        if data[name := axis_name(axis, set(map(str, data.variables)) - set(lines), place)].ndim > 1:
            lines = {}
    if not lines:
        raise InputError(f"{place}: is not on a longitude-latitude grid. Regrid it to one, as with `cdo remapcon`.")
    name = axis_name(axis, lines, place)
    if str(lines[name].attrs.get("units", "")).lower() in ("m", "km", "metre", "meter", "metres", "meters"):
        raise InputError(f'{place}: "{name}" is a distance. Regrid the file to longitude and latitude.')
    return name


def _oriented(data: xr.Dataset, place: str, window: Window | None) -> xr.Dataset:
    """A dataset with the axes `lat` and `lon`, ascending and cut to a window. No values are read."""
    names = {axis: _cf_axis(data, axis, place) for axis in ("lat", "lon")}
    dims = {axis: data[name].dims[0] for axis, name in names.items()}
    if dims["lat"] == dims["lon"]:
        raise InputError(f"{place}: holds a list of places, and a grid is needed.")
    for dim in dims.values():
        require_within("grid_cells", data.sizes[dim], place)
    values = {axis: data[name].values.astype(float) for axis, name in names.items()}
    require_degrees(values["lon"], values["lat"], place)
    data = data.drop_vars([*names.values(), *dims.values()], errors="ignore")
    for axis, dim in dims.items():
        # A global file may repeat its first longitude at the end.
        centres, order = np.unique(unwrap(values[axis]) if axis == "lon" else values[axis], return_index=True)
        if len(centres) < 2:
            raise InputError(f"{place}: has a single row or column of cells, so their size is unknown.")
        if len(centres) < len(values[axis]) - (np.ptp(values[axis]) == 360):
            raise InputError(f'{place}: "{names[axis]}" repeats some of its values.')
        centres = even(centres)
        if window:
            kept = within(centres, *(window[::2] if axis == "lon" else window[1::2]), 360 * (axis == "lon"))
            centres, order = centres[kept], order[kept]
        if not len(centres):
            raise InputError(f"{place}: covers none of the study's grid. Check that it is the right file.")
        data = data.isel({dim: order}).rename_dims({dim: axis} if dim != axis else {}).assign_coords({axis: centres})
    return data


def _regular(values: np.ndarray, west: float, south: float, dx: float, dy: float) -> xr.Dataset:
    """A grid from rows that run north to south, and its south-west corner."""
    rows, columns = values.shape
    coords = {"lat": south + dy * (np.arange(rows)[::-1] + 0.5), "lon": west + dx * (np.arange(columns) + 0.5)}
    return xr.Dataset({"z": (("lat", "lon"), values)}, coords)


def _unflattened(data: xr.Dataset, place: str) -> xr.Dataset:
    """The old GMT layout, which MEIC uses: one flat variable `z`, north row first."""
    (columns, rows), (dx, dy) = data["dimension"].values.astype(int), data["spacing"].values.astype(float)
    (west, east), (south, north) = data["x_range"].values.astype(float), data["y_range"].values.astype(float)
    require_within("grid_cells", data["z"].size, place)
    spans = np.array([(east - west) / dx - columns, (north - south) / dy - rows])
    on_centres = np.allclose(spans, -1, atol=0.01)
    if data["z"].size != rows * columns or not (on_centres or np.allclose(spans, 0, atol=0.01)):
        raise InputError(f"{place}: `dimension`, `spacing`, the ranges and the size of `z` do not agree.")
    values = data["z"].values.astype(float).reshape(rows, columns)
    return _regular(
        np.where(values == -9999, np.nan, values), west - on_centres * dx / 2, south - on_centres * dy / 2, dx, dy
    )


@contextmanager
def open_grids(path: str | Path, *, window: Window | None = None, decode_times: bool = True) -> Iterator[xr.Dataset]:
    """A NetCDF file, not yet loaded, with ascending axes `lat` and `lon`."""
    require_file(Path(path))
    try:
        data = xr.open_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as NetCDF ({error}).") from error
    with data:
        flat = {"z", "dimension", "spacing", "x_range", "y_range"} <= set(data.variables)
        grids = _oriented(_unflattened(data, str(path)) if flat else data, str(path), window)
        if decode_times and not flat:
            with suppress(ValueError, OverflowError):  # such as "months since", which stays a number
                grids = xr.decode_cf(grids, decode_timedelta=False)
        yield grids


def gridded_names(data: xr.Dataset) -> list[str]:
    """The variables that are numbers over latitude and longitude."""
    return [str(name) for name, v in data.data_vars.items() if {"lat", "lon"} <= set(v.dims) and v.dtype.kind in "fiub"]


def load_values(field: xr.DataArray, place: object) -> xr.DataArray:
    """Read a variable from `open_grids`, unless it is too large."""
    require_within("grid_cells", field.size, place)
    try:
        field = field.compute().transpose(..., "lat", "lon").astype(float)
    except (OSError, RuntimeError) as error:
        raise InputError(f'{place}: "{field.name}" cannot be read ({error}). The file may be damaged.') from error
    return field.copy(data=np.where(np.abs(field.values) < _UNSTATED_FILL, field.values, np.nan))


def _choose(variable: str | None, names: list[str], kind: str, path: Path) -> str:
    if variable is None and len(names) != 1:
        raise InputError(f"{path}: has {len(names)} {kind}s of values ({listing(names)}). Name one as `variable`.")
    if variable is None or variable in names:
        return variable or names[0]
    if len(alike := [name for name in names if fold(name) == fold(variable)]) != 1:
        raise InputError(f"{path}: {unknown(kind, variable, names)}")
    return alike[0]


def _read_esri(path: Path) -> xr.Dataset:
    text, header, at = read_text(path), {}, 0
    try:
        while line := _ESRI_HEADER.match(text, at):
            header[line[1].lower()], at = float(line[2].replace(",", ".")), line.end()
        rows, columns = int(header["nrows"]), int(header["ncols"])
        dx, dy = (header.get(name) or header["cellsize"] for name in ("dx", "dy"))
        west = header["xllcenter"] - dx / 2 if "xllcenter" in header else header["xllcorner"]
        south = header["yllcenter"] - dy / 2 if "yllcenter" in header else header["yllcorner"]
        require_within("grid_cells", rows * columns, path)
        values = np.array(text[at:].replace(",", ".").split(), dtype=float)
    except KeyError as error:
        raise InputError(f"{path}: the header of an ESRI ASCII grid needs {error.args[0]}.") from error
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: is not a valid ESRI ASCII grid ({error}).") from error
    if values.size != rows * columns or min(rows, columns, dx, dy) <= 0:
        raise InputError(f"{path}: has {values.size:,} values, and its header promises {rows} rows of {columns}.")
    values[values == header.get("nodata_value", -9999)] = np.nan
    return _regular(values.reshape(rows, columns), west, south, dx, dy)


def _read_cell_table(path: Path, variable: str | None) -> xr.Dataset:
    if variable is None:
        columns = read_table(path, {}, others=str, blank=["*"])
        variable = _choose(None, [name for name in columns if fold(name) not in _COORDINATE_COLUMNS], "column", path)
    table = read_points(path, {variable: float}, blank=[variable])
    west, dx, column = lattice(unwrap(table["lon"].to_numpy()), str(path))
    south, dy, row = lattice(table["lat"].to_numpy(), str(path))
    require_within("grid_cells", float(row.max() + 1) * (column.max() + 1), path)
    lon, lat = (
        np.round(a + step * np.arange(at.max() + 1), 9) for a, step, at in ((west, dx, column), (south, dy, row))
    )
    require_unique(table.assign(lon=lon[column], lat=lat[row]), ["lon", "lat"])
    values = np.full((len(lat), len(lon)), np.nan)
    values[row, column] = table[variable]
    return xr.Dataset({variable: (("lat", "lon"), values)}, {"lat": lat, "lon": lon})


def read_field(path: str | Path, variable: str | None = None, *, window: Window | None = None) -> xr.DataArray:
    """One variable, or column, of a gridded file. With a `window`, only the cells near it are loaded."""
    path = Path(path)
    if is_netcdf(path):
        with open_grids(path, window=window) as data:
            return load_values(data[_choose(variable, gridded_names(data), "variable", path)], path)
    if _head(path).startswith((b"II*\0", b"MM\0*", b"II+\0")):
        raise InputError(f"{path}: GeoTIFF is not read. Convert it, as with `gdal_translate -of netCDF`.")
    data = _oriented(_read_esri(path) if _is_esri(path) else _read_cell_table(path, variable), str(path), window)
    return load_values(next(iter(data.data_vars.values())), path)


def read_map(path: str | Path, variable: str | None = None, *, window: Window | None = None) -> xr.DataArray:
    """Like `read_field`, for one value a cell. Other axes may only have length 1."""
    field = read_field(path, variable, window=window)
    if extra := [f"{dim} ({size})" for dim, size in field.sizes.items() if dim not in ("lat", "lon") and size > 1]:
        raise InputError(f'{path}: "{field.name}" also runs over {listing(extra)}. Give a file with one value a cell.')
    return field.squeeze(drop=True).reset_coords(drop=True)


def require_gridded_amounts(field: xr.DataArray, place: object) -> None:
    """Refuse a negative amount, which is most often an undeclared code for a missing one."""
    if (negative := field.values < 0).any():
        *_, row, column = np.argwhere(negative)[0]
        raise InputError(
            f"{place}: holds {field.values[negative][0]:g} at longitude {field['lon'].values[column]:g}, latitude "
            f"{field['lat'].values[row]:g}. It cannot be negative: if that is a code for no data, declare or clear it."
        )


def month_axis(field: xr.DataArray, path: Path) -> tuple[str, np.ndarray] | None:
    """The axis that holds dates or is named `month`, and the month of each step."""
    for dim in map(str, field.dims[:-2]):
        if hasattr(field[dim], "dt") and hasattr(field[dim].dt, "month"):
            return dim, field[dim].dt.month.values
        if dim.casefold() == "month":
            months = field[dim].values if dim in field.coords else np.arange(1, field.sizes[dim] + 1)
            if not np.isin(months, range(1, 13)).all() or (dim not in field.coords and len(months) != 12):
                raise InputError(f'{path}: the axis "{dim}" must number the months from 1 to 12.')
            return dim, months.astype(int)
    return None
