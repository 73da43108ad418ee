"""A simulation's emissions beside the baseline's."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from leeward.errors import listing
from leeward.grid.regrid import EARTH_RADIUS, window_of
from leeward.labels import ALL, BASELINE

logger = logging.getLogger(__name__)

NEAR_KM, _MUCH = 500, 0.25
"""Fine particles stay aloft for days, in which they cross several hundred kilometres."""


def emission_table(simulations: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """`simulation, stressor, source, unit, value`: what is on the grid."""
    tonnes = {name: each["emissions"].sum(("region", "sector")).to_series() for name, each in simulations.items()}
    table = pd.concat(tonnes, names=["simulation"]).reset_index(name="value")
    return table.assign(unit="t")[["simulation", "stressor", "source", "unit", "value"]]


def emission_changes(before: xr.Dataset, after: xr.Dataset) -> pd.DataFrame:
    """The rows of a summary."""
    change = (after["by_cell"] - before["by_cell"]).sum(("lat", "lon"))
    rows = {"variable": "emissions", "stressor": change["stressor"].values, "area": ALL, "unit": "t"}
    return pd.DataFrame(rows | {"value": change.values})


def distance_to_edge(grid: xr.Dataset) -> xr.DataArray:
    """Kilometres from each cell's centre to the nearest edge. There is none at a pole, or on a grid round the globe."""
    (west, south, east, north), lat, lon = window_of(grid), grid["lat"], grid["lon"]
    across = np.minimum(lon - west, east - lon) * np.cos(np.radians(lat)) + (np.inf if east - west > 359 else 0)
    along = np.minimum(lat - (south if south > -89 else -np.inf), (north if north < 89 else np.inf) - lat)
    return np.radians(np.minimum(across, along)) * EARTH_RADIUS / 1000


def warn_of_doubts(name: str, before: xr.Dataset, after: xr.Dataset, named: Mapping[str, Sequence[str]]) -> None:
    """Say what would make a comparison mislead. `named` has the pollutants that each entry's files name."""
    for one, other in ((name, BASELINE), (BASELINE, name)) if BASELINE in named else ():
        if lacking := [pollutant for pollutant in named[other] if pollutant not in named[one]]:
            logger.warning(
                f"The files of {one} have no {listing(lacking)}, and those of {other} have, so {one} emits none. An "
                f"entry holds all that is emitted, not a change: add any missing file to `emissions.{one}.path`."
            )
    change = abs(after["by_cell"] - before["by_cell"]).sum("stressor")
    near = float(change.where(distance_to_edge(after) < NEAR_KM).sum())
    if near > _MUCH * float(change.sum()):
        logger.warning(
            f"{near / float(change.sum()):.0%} of the tonnes that {name} changes are within {NEAR_KM} km of the grid's "
            "edge. Much of their harm may fall beyond it, and is not counted: widen `geography.extent`."
        )
