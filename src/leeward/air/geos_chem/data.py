"""The NetCDF files that GEOS-Chem reads and writes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from leeward.errors import InputError, listing

FLUX_UNITS = "kg/m2/s"


def write_coards(data: xr.Dataset, path: Path) -> None:
    """Write fields over (time, lat, lon) in the one form that HEMCO is sure to read rightly."""
    data = data.sortby(["lat", "lon"]).transpose("time", "lat", "lon")  # HEMCO reads falling latitudes as zeros
    time = pd.DatetimeIndex(data["time"].values)
    axes = {
        "time": (
            (time - time[0]) / pd.Timedelta(hours=1),
            {"long_name": "Time", "units": f"hours since {time[0]:%Y-%m-%d %H:%M:%S}", "calendar": "standard"},
        ),
        "lat": (data["lat"].values, {"long_name": "Latitude", "units": "degrees_north"}),
        "lon": (data["lon"].values, {"long_name": "Longitude", "units": "degrees_east"}),
    }
    data = data.drop_encoding().assign_coords({name: (name, *axis) for name, axis in axes.items()})
    encoding: dict = {name: {"_FillValue": None, "zlib": name in data.data_vars} for name in data.variables}
    data.drop_attrs(deep=False).assign_attrs(Conventions="COARDS").to_netcdf(path, engine="netcdf4", encoding=encoding)


@contextmanager
def _opened(path: Path) -> Iterator[netCDF4.Dataset]:
    """A year is 730 files, which the library itself opens ten times as fast as xarray does."""
    try:
        with netCDF4.Dataset(path) as file:
            yield file
    except (OSError, RuntimeError, IndexError, AttributeError) as error:
        raise InputError(f"{path}: cannot be read as GEOS-Chem's NetCDF ({error}). Was it copied whole?") from error


def _times(file: netCDF4.Dataset) -> pd.DatetimeIndex:
    time = file["time"]
    moments = netCDF4.num2date(time[:], time.units, only_use_cftime_datetimes=False)
    return pd.DatetimeIndex(np.asarray(moments)).round("min")


def _lowest(file: netCDF4.Dataset, name: str, path: Path) -> np.ndarray:
    """A variable at the surface, which is the first level."""
    if name not in file.variables:
        raise InputError(f"{path}: has no variable {name}, only {listing(file.variables)}.")
    values = np.ma.filled(file[name][:, 0] if "lev" in file[name].dimensions else file[name][:], np.nan)
    if not np.isfinite(values).all():
        raise InputError(f"{path}: {name} has missing values.")
    return values


def _axes(file: netCDF4.Dataset) -> dict[str, np.ndarray]:
    return {name: np.asarray(file[name][:], dtype=float) for name in ("lat", "lon")}


def restart_time(path: Path) -> pd.Timestamp:
    with _opened(path) as file:
        if not any(name.startswith("SpeciesRst_") for name in file.variables):
            raise InputError(f"{path}: is not a restart file, which has variables named SpeciesRst_*.")
        return _times(file)[0]


def read_surface(files: Mapping[date, Path], names: Sequence[str], steps: int) -> xr.DataArray:
    """The first of `names` that some days' files have, over (time, lat, lon). Each holds `steps` even steps."""
    times, values = [], []
    for day, path in files.items():
        with _opened(path) as file:
            name = next((name for name in names if name in file.variables), names[0])
            values.append(_lowest(file, name, path))
            found, axes, units = _times(file), _axes(file), file[name].units
        times.append(np.datetime64(day, "ns") + np.arange(steps) * np.timedelta64(1440 // steps, "m"))
        if not np.array_equal(found, times[-1]):
            raise InputError(f"{path}: should hold {steps} times from {day} 00:00, and holds {listing(found, 2)}.")
    coords = {"time": np.concatenate(times), **axes}
    return xr.DataArray(np.concatenate(values), coords, list(coords), name, {"units": units})


def read_emitted(path: Path, names: Sequence[str]) -> xr.DataArray:
    """kg/s in each cell, over (name, lat, lon), for some variables of a HEMCO diagnostics file."""
    with _opened(path) as file:
        fluxes = np.array([_lowest(file, name, path).mean(axis=0) for name in names], dtype=float)
        if odd := [name for name in names if file[name].units != FLUX_UNITS]:
            raise InputError(f"{path}: {listing(odd)} must be in {FLUX_UNITS}.")
        coords = {"name": list(names), **_axes(file)}
        return xr.DataArray(fluxes * _lowest(file, "AREA", path), coords, list(coords))


def read_mask(path: Path) -> xr.DataArray:
    with _opened(path) as file:
        return xr.DataArray(_lowest(file, "MASK", path)[0], _axes(file), ("lat", "lon"))
