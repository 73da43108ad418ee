"""Points and gridded layers, added up on the study's grid."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from leeward.grid import heights
from leeward.grid.regrid import Gridded
from leeward.labels import SOURCES

Key = tuple[str, str]
"""A pollutant and a source."""


class Tally:
    """Tonnes by pollutant and source, over (1 or 12 months, cell), and those of stated heights over (node, cell)."""

    def __init__(self, grid: Gridded) -> None:
        self.coords = {axis: grid[axis].values for axis in ("lat", "lon")}
        self.shape = grid.sizes["lat"], grid.sizes["lon"]
        self.cells = self.shape[0] * self.shape[1]
        self.annual: dict[Key, np.ndarray] = {}
        self.monthly: dict[Key, np.ndarray] = {}
        self.raised: dict[Key, np.ndarray] = {}

    def add(self, key: Key, tonnes: np.ndarray) -> None:
        """Tonnes over (1 or 12, ...cells)."""
        into = self.monthly if len(tonnes) == 12 else self.annual
        into[key] = into.get(key, 0) + tonnes.reshape(len(tonnes), -1)

    def add_points(self, key: Key, cell: np.ndarray, tonnes: np.ndarray, height: np.ndarray) -> None:
        self.add(key, np.bincount(cell, tonnes, self.cells)[None])
        if (stated := ~np.isnan(height)).any():
            shares = heights.node_shares(height[stated])
            at = shares.col.astype(np.int64) * self.cells + cell[stated][shares.row]
            raised = np.bincount(at, shares.data * tonnes[stated][shares.row], len(heights.NODES) * self.cells)
            self.raised[key] = self.raised.get(key, 0) + raised.reshape(-1, self.cells)

    def gridded(self, pollutants: Sequence[str], year: int, months: Callable[[str, str], np.ndarray]) -> xr.Dataset:
        """Tonnes over (source, time, lat, lon). `months` gives a pollutant and source's shares over (month, cell)."""
        fields = {name: np.zeros((len(SOURCES), 12, self.cells)) for name in pollutants}
        for (name, source), tonnes in self.annual.items():
            fields[name][SOURCES.index(source)] += tonnes * months(name, source)
        for (name, source), tonnes in self.monthly.items():
            fields[name][SOURCES.index(source)] += tonnes
        axes = {"source": np.array(SOURCES), "time": pd.date_range(f"{year}-01-01", periods=12, freq="MS").values}
        data = xr.Dataset(coords=axes | self.coords)
        for name, field in fields.items():
            attrs = {"units": "t", "long_name": f"{name} emitted in a cell and month", "cell_methods": "time: sum"}
            data[name] = ("source", "time", "lat", "lon"), field.reshape(-1, 12, *self.shape), attrs
        used = np.flatnonzero(np.any([raised.any(axis=1) for raised in self.raised.values()], axis=0))
        if not len(used):
            return data
        share = np.zeros((len(pollutants), len(SOURCES), len(used), self.cells))
        for (name, source), raised in self.raised.items():
            total = np.maximum(fields[name][SOURCES.index(source)].sum(0), raised.sum(0))  # whatever the rounding
            np.divide(raised[used], total, share[pollutants.index(name), SOURCES.index(source)], where=total > 0)
        attrs = {"units": "1", "long_name": "share of the cell's annual tonnes that is released at a stated height"}
        return data.assign_coords(
            {
                "stressor": np.array(pollutants),
                "height": ("height", heights.NODES[used], {"units": "m"}),
                heights.HEIGHT_SHARE: (heights.DIMS, share.reshape(*share.shape[:3], *self.shape), attrs),
            }
        )
