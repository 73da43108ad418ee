"""A small made-up country for the air tests."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import k0

from leeward.air.builtin.load import load_builtin
from leeward.air.builtin.settings import BuiltinSettings
from leeward.grid.gridding import Allocation
from leeward.grid.regrid import EARTH_RADIUS, cell_area
from leeward.labels import POLLUTANTS, SOURCES

MONTHS = pd.date_range("2012-01-01", periods=12, freq="MS")
DAY, METRES_A_DEGREE = 86_400, np.radians(EARTH_RADIUS)
REGIONS = ["East", "North", "South", "West"]


def grid(lat=(30, 40), lon=(100, 112), step=0.5):
    axes = {name: np.arange(low + step / 2, high, step) for name, (low, high) in {"lat": lat, "lon": lon}.items()}
    return xr.Dataset(coords={"source": list(SOURCES), "time": MONTHS, **axes})


def over(like, values, *dims):
    return xr.DataArray(np.broadcast_to(values, [like.sizes[dim] for dim in dims]).copy(), {d: like[d] for d in dims})


def random_field(like, rng, *dims):
    dims = (*dims, "lat", "lon")
    return over(like, rng.random([like.sizes[dim] for dim in dims]), *dims)


def random_emissions(like, rng, pollutants=POLLUTANTS):
    return xr.Dataset({name: 20 * random_field(like, rng, "source", "time") for name in pollutants})


def builtin(baseline, parameters={}, **settings):  # noqa: B006
    model = load_builtin(BuiltinSettings(**settings), baseline)
    return replace(model, parameters=model.parameters | parameters)


def around_origin(step, reach=4):
    span = (-reach - step / 2, reach + step / 2)
    return grid(span, span, step)


def at_origin(like):
    return np.outer(np.isclose(like["lat"], 0), np.isclose(like["lon"], 0)).astype(float)


def plume(like, u, v, diffusivity, rate):
    """The burden from a unit point source at 0°, 0° on an endless plane, and the distance from it."""
    y, x = np.meshgrid(like["lat"] * METRES_A_DEGREE, like["lon"] * METRES_A_DEGREE, indexing="ij")
    distance = np.hypot(x, y)
    decay = np.sqrt((u**2 + v**2) / (4 * diffusivity**2) + rate / diffusivity)
    drift = np.exp((u * x + v * y) / (2 * diffusivity))
    return drift * k0(decay * np.maximum(distance, 1)) / (2 * np.pi * diffusivity), distance


def country(seed=0, pollutants=POLLUTANTS):
    """Geography, allocation and baseline totals of four regions, whose borders run through cells."""
    rng, like = np.random.default_rng(seed), grid()
    east, north = ((like[axis] - middle).clip(-0.5, 0.5) + 0.5 for axis, middle in (("lon", 106), ("lat", 35)))
    land = (abs(like["lon"] - 106) < 5) & (abs(like["lat"] - 35) < 4)
    quarters = [east * north, (1 - east) * north, east * (1 - north), (1 - east) * (1 - north)]
    fraction = (xr.concat(quarters, pd.Index(REGIONS, name="region")) * land).transpose("region", "lat", "lon")
    population = fraction * 1e6 * random_field(like, rng) ** 6
    geography = xr.Dataset({"fraction": fraction, "population": population, "area": cell_area(like)})
    people = population.values.reshape(len(REGIONS), -1)
    region, cell = np.nonzero(people)
    shape = (len(pollutants), len(SOURCES))
    profile = rng.uniform(0.5, 1.5, (*shape, 12, len(REGIONS)))
    pattern = np.broadcast_to((people / people.sum(1, keepdims=True))[region, cell], (*shape, 1, len(cell)))
    variables = {
        "profile": (("stressor", "source", "time", "region"), profile / profile.sum(2, keepdims=True)),
        "pattern": (("stressor", "source", "period", "piece"), pattern),
        "piece_region": ("piece", region),
        "piece_cell": ("piece", cell),
    }
    allocation = Allocation(like.assign(variables).assign_coords(stressor=list(pollutants), region=REGIONS))
    labels = {"stressor": list(pollutants), "region": REGIONS, "source": list(SOURCES)}
    return geography, allocation, xr.DataArray(rng.uniform(2e4, 2e5, (shape[0], len(REGIONS), shape[1])), labels)
