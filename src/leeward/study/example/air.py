"""The example's winds, observed PM2.5, monitors and ozone responses. All are made up."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter

from leeward.files.results import write_csv, write_netcdf
from leeward.study.example.shared import generator, provinces

LAT, LON = np.arange(10.25, 60, 0.5), np.arange(65.25, 145, 0.5)


def _noise(rng: np.random.Generator, cells: float) -> np.ndarray:
    """A smooth field with a standard deviation of 1."""
    field = gaussian_filter(rng.normal(size=(len(LAT), len(LON))), cells)
    return field / field.std()


def _squared_distance(lat: np.ndarray, lon: np.ndarray, places: pd.DataFrame) -> np.ndarray:
    """To each place, in degrees of latitude, along a last axis."""
    return (lat[..., None] - places["lat"].to_numpy()) ** 2 + (0.82 * (lon[..., None] - places["lon"].to_numpy())) ** 2


def winds(rng: np.random.Generator) -> xr.Dataset:
    """Westerlies that strengthen northwards, and a monsoon that blows south in January and north in July."""
    north = np.clip((LAT[:, None] - 22) / 20, -0.5, 1.2)
    u = [6 * north + _noise(rng, 8), 2 * north + _noise(rng, 8)]
    v = [-1 - 2 * north + _noise(rng, 8), 3 - 2 * north + _noise(rng, 8)]
    dims, units = ("month", "lat", "lon"), {"units": "m s-1"}
    return xr.Dataset({"u": (dims, u, units), "v": (dims, v, units)}, {"month": [1, 7], "lat": LAT, "lon": LON})


def observed(rng: np.random.Generator, places: pd.DataFrame) -> xr.DataArray:
    """A haze around each capital in proportion to its province's people, on a background."""
    distance = _squared_distance(LAT[:, None], LON[None, :], places)
    haze = (0.22 * np.exp(-distance / 4) + 0.12 * np.exp(-distance / 40)) @ places["population"].to_numpy() / 1e6
    field = (12 + haze) * np.exp(0.12 * _noise(rng, 4))
    return xr.DataArray(field.round(1), {"lat": LAT, "lon": LON}, attrs={"units": "ug m-3"})


def monitors(rng: np.random.Generator, places: pd.DataFrame, annual: xr.DataArray) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two sites near each capital, and their hours in January and July, with gaps."""
    sites = places.loc[places.index.repeat(2), ["lon", "lat"]].reset_index(drop=True)
    sites = (sites + rng.normal(0, 0.1, sites.shape)).round(3)
    sites.insert(0, "site", [f"{1001 + number}A" for number in sites.index])
    mean = annual.sel({axis: xr.DataArray(sites[axis].to_numpy()) for axis in ("lat", "lon")}, method="nearest").values
    hours = pd.date_range("2007-01-01", periods=744, freq="h").union(pd.date_range("2007-07-01", periods=744, freq="h"))
    weather = np.repeat(rng.lognormal(-0.08, 0.4, (62, len(sites))), 24, axis=0)
    values = np.outer(np.where(hours.month == 1, 1.4, 0.7), mean * rng.lognormal(0.05, 0.12, len(sites))) * weather
    values[rng.random(values.shape) < rng.uniform(0, 0.13, len(sites))] = np.nan
    keys = pd.DataFrame({"date": hours.strftime("%Y%m%d"), "hour": hours.hour, "type": "PM2.5"})
    return sites, keys.join(pd.DataFrame(values.round(), columns=sites["site"]).astype("Int64"))


def ozone_responses(places: pd.DataFrame) -> pd.DataFrame:
    """Seasonal peak ozone in ppb for a tonne of each precursor, falling with the distance between capitals."""
    nearness = np.exp(-np.sqrt(_squared_distance(places["lat"].to_numpy(), places["lon"].to_numpy(), places)) / 5)
    pairs = pd.MultiIndex.from_product([places.index] * 2, names=["source_region", "receptor_region"]).to_frame(False)
    per_tonne = {"NOx": 2e-6, "NMVOC": 1e-6}
    tables = [pairs.assign(pollutant=gas, value=(size * nearness.ravel()).round(10)) for gas, size in per_tonne.items()]
    tables.append(pd.DataFrame({"source_region": "background", "receptor_region": places.index, "value": 42.0}))
    columns = ["source_region", "receptor_region", "pollutant", "variable", "value"]
    return pd.concat(tables).assign(variable="ozone_m6m")[columns]


def write(folder: Path) -> None:
    rng, places = generator("air"), provinces()
    write_netcdf(winds(rng), folder / "winds.nc")
    annual = observed(rng, places)
    write_netcdf(annual.to_dataset(name="pm25"), folder / "observed_pm25.nc")
    sites, hourly = monitors(rng, places, annual)
    write_csv(sites, folder / "monitor_sites.csv")
    write_csv(hourly, folder / "monitors_hourly.csv")
    write_csv(ozone_responses(places), folder / "ozone_responses.csv")
