"""Stack heights on the grid.

Gridded emissions may carry the coordinate `height_share` over (stressor, source, height, lat, lon): the share of a
cell's annual tonnes that is released at each stated height. The rest takes the model's default for its source.
"""

import logging

import numpy as np
import xarray as xr
from scipy import sparse

HEIGHT_SHARE = "height_share"
DIMS = ("stressor", "source", "height", "lat", "lon")
NODES = np.array([0.0, 30, 75, 150, 300, 600, 1200])
"""Metres above the ground."""


def node_shares(height: np.ndarray) -> sparse.coo_array:
    """Each stack's share at each node, over (stack, node): linear between the two nearest, so its height is kept."""
    lower = np.clip(np.searchsorted(NODES, height, "right") - 1, 0, len(NODES) - 2)
    upper = (height - NODES[lower]) / np.diff(NODES)[lower]
    where = np.tile(np.arange(len(height)), 2), np.concatenate([lower, lower + 1])
    return sparse.coo_array((np.concatenate([1 - upper, upper]), where), (len(height), len(NODES)))


def with_heights(data: xr.Dataset, like: xr.Dataset, pollutants: list[str]) -> xr.Dataset:
    """A dataset with the heights that another has, if it has any, for some pollutants."""
    if HEIGHT_SHARE not in like.coords:
        return data
    share = like[HEIGHT_SHARE].sel(stressor=pollutants)
    return data.assign_coords({name: share[name].variable for name in ("stressor", "height", HEIGHT_SHARE)})


def height_shares(emissions: xr.Dataset, pollutants: list[str]) -> dict[float | None, xr.Dataset]:
    """Each pollutant's share that states no height, under None, and then that at each height."""
    if HEIGHT_SHARE not in emissions.coords:
        return {None: xr.Dataset(dict.fromkeys(pollutants, 1.0))}
    stated = emissions[HEIGHT_SHARE].reset_coords(drop=True).transpose(*DIMS)
    share = stated.reindex(stressor=pollutants, fill_value=0.0).to_dataset("stressor")
    rest = 1 - share.sum("height")
    shares: dict[float | None, xr.Dataset] = {None: rest.where(rest > 1e-12, 0)}
    return shares | {float(height): share.sel(height=height, drop=True) for height in share["height"].values}


def by_height(emissions: xr.Dataset, pollutants: list[str]) -> dict[float | None, xr.Dataset]:
    """Annual tonnes over (source, lat, lon), by the same keys."""
    annual = emissions[pollutants].sum("time", skipna=False).transpose("source", "lat", "lon")
    return {height: annual * share for height, share in height_shares(emissions, pollutants).items()}


def warn_of_heights(emissions: xr.Dataset, how: str) -> None:
    """For a model that cannot honour stated heights. `how` says what it does instead."""
    if HEIGHT_SHARE in emissions.coords and emissions["height"].any():
        logging.getLogger(__name__).warning(f"The emissions state stack heights, but {how}.")
