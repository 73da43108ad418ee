"""Regional annual emissions spread over cells and months (Fang et al. 2019, supplement 7d)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from leeward.errors import InputError, SolveError, listing
from leeward.grid.heights import with_heights
from leeward.labels import POLLUTANTS, SOURCES

MASS_TOLERANCE = 1e-9
_DIMS = ("source", "time", "lat", "lon")

Mixer = Callable[[str, np.ndarray], np.ndarray]
"""Sums a pollutant's tonnes in each cell with weights over (case, source, month), and gives them over (case, cell)."""


class Allocation:
    """The linear map from annual tonnes by pollutant, region and source to tonnes a cell and month.

    A *piece* is the part of one cell that belongs to one region. The dataset, `geography/allocation.nc`, holds
    `piece_region` and `piece_cell`, which index its `region` and its cells row by row, and two sets of shares:

    - `profile(stressor, source, time, region)`: of the year in each month;
    - `pattern(stressor, source, period, piece)`: of the region in each piece, for 12 months or one for all.

    It may carry stack heights, as `grid/heights.py` describes them.
    """

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.regions: list[str] = data["region"].values.tolist()
        self.pollutants: list[str] = data["stressor"].values.tolist()
        self.profile = data["profile"].transpose("stressor", "source", "time", "region").values
        self._pattern = data["pattern"].transpose("stressor", "source", "period", "piece").values
        self._region, self._cell = data["piece_region"].values, data["piece_cell"].values
        self._shape = (len(SOURCES), data.sizes["time"], data.sizes["lat"], data.sizes["lon"])
        self._cells = data.sizes["lat"] * data.sizes["lon"]

    def _aligned(self, totals: xr.DataArray) -> dict[str, np.ndarray]:
        """Each pollutant's totals over the allocation's own (source, region). No tonne may be left without a place."""
        axes = {"stressor": self.pollutants, "source": SOURCES, "region": self.regions}
        labels = {dim: totals.get_index(dim) for dim in axes}
        names = [name for name in POLLUTANTS if name in labels["stressor"]]
        values = totals.variable.transpose(*axes).values[labels["stressor"].get_indexer(names)]
        labels["stressor"] = pd.Index(names)
        if not np.isfinite(values).all():
            raise InputError("Emissions cannot be gridded, because some are missing or infinite.")
        for axis, (dim, known) in enumerate(axes.items()):
            emitting = labels[dim][values.any(axis=tuple({0, 1, 2} - {axis}))]
            if stray := [label for label in emitting if label not in known]:
                raise InputError(
                    f"Emissions of the {dim} {listing(stray)} cannot be gridded. The grid has {listing(known)}."
                )
        padded = np.pad(values, [(0, 0), (0, 1), (0, 1)])  # a label that is left out has the position -1
        values = padded[:, labels["source"].get_indexer(list(SOURCES))][..., labels["region"].get_indexer(self.regions)]
        return {name: tonnes for name, tonnes in zip(names, values, strict=True) if name in self.pollutants}

    def _spread(self, pollutant: int, totals: np.ndarray) -> np.ndarray:
        field = np.zeros((*self._shape[:2], self._cells))
        for source in np.flatnonzero(totals.any(axis=1)):
            monthly = self.profile[pollutant, source] * totals[source]
            for month, pieces in enumerate(monthly.take(self._region, 1) * self._pattern[pollutant, source]):
                field[source, month] = np.bincount(self._cell, pieces, self._cells)
        return field.reshape(self._shape)

    def _by_region(self, pieces: np.ndarray) -> np.ndarray:
        """Sums over (..., region) of values over (..., piece)."""
        return np.apply_along_axis(lambda row: np.bincount(self._region, row, len(self.regions)), -1, pieces)

    @cached_property
    def _placed(self) -> np.ndarray:
        """The share of a tonne that reaches the grid, over (stressor, source, region)."""
        return (self.profile * self._by_region(self._pattern)).sum(2)

    def mixer(self, totals: xr.DataArray) -> Mixer:
        """Weighted sums of what `grid` would give, without the cost of gridding each source and month."""
        aligned = self._aligned(totals)

        def mix(name: str, weights: np.ndarray) -> np.ndarray:
            pollutant, tonnes = self.pollutants.index(name), aligned[name]
            require_conserved(tonnes, (tonnes * self._placed[pollutant]).sum(1), name)
            pattern, regional = self._pattern[pollutant], weights[..., None] * self.profile[pollutant] * tonnes[:, None]
            if pattern.shape[1] == 1:
                regional = regional.sum(2, keepdims=True)
            pieces = np.einsum("cstp,stp->cp", regional.take(self._region, -1), pattern)
            return np.array([np.bincount(self._cell, case, self._cells) for case in pieces])

        return mix

    def unmix(self, name: str, weights: np.ndarray, effects: np.ndarray) -> np.ndarray:
        """The adjoint of a `mixer`: from effects per tonne over (case, cell) to one over (region, source)."""
        pollutant = self.pollutants.index(name)
        regional = self._by_region(effects.take(self._cell, 1)[:, None, None] * self._pattern[pollutant])
        return (weights[..., None] * self.profile[pollutant] * regional).sum((0, 2)).T

    def annual(self, totals: xr.DataArray) -> xr.Dataset:
        """What `grid` would give, summed over sources and months."""
        mix, ones = self.mixer(totals), np.ones((1, *self._shape[:2]))
        fields = {name: (_DIMS[2:], mix(name, ones).reshape(self._shape[2:])) for name in self._aligned(totals)}
        return xr.Dataset(fields, {dim: self.data[dim].variable for dim in _DIMS[2:]})

    def grid(self, totals: xr.DataArray) -> xr.Dataset:
        """Tonnes over (source, time, lat, lon) for each pollutant in `totals(stressor, region, source)`.

        Other stressors are passed over, and regions and sources that are left out emit nothing.
        """
        variables = {}
        for name, tonnes in self._aligned(totals).items():
            field = self._spread(self.pollutants.index(name), tonnes)
            require_conserved(tonnes, field.sum(axis=(1, 2, 3)), name)
            attrs = {"units": "t", "long_name": f"{name} emitted in a cell and month", "cell_methods": "time: sum"}
            variables[name] = (_DIMS, field, attrs)
        gridded = xr.Dataset(variables, {dim: self.data[dim].variable for dim in _DIMS})
        return with_heights(gridded, self.data, list(variables))

    def transpose(self, sensitivity: xr.Dataset) -> xr.DataArray:
        """The adjoint of `grid`: from an effect per tonne in each cell to one per tonne of each region and source.

        Each pollutant's variable is over (lat, lon), and over source and time if the effect varies with them.
        """
        names = [name for name in self.pollutants if name in sensitivity]
        xr.align(sensitivity, self.data[["time", "lat", "lon"]], join="exact", copy=False)
        result = np.zeros((len(names), len(self.regions), len(SOURCES)))
        for row, name in enumerate(names):
            pollutant, field = self.pollutants.index(name), sensitivity[name]
            if "source" in field.dims and tuple(field["source"].values) != SOURCES:
                field = field.sel(source=list(SOURCES))
            cells = field.variable.set_dims(dict(zip(_DIMS, self._shape, strict=True))).values
            for source, months in enumerate(cells.reshape(*self._shape[:2], -1)):
                monthly = self._by_region(months.take(self._cell, 1) * self._pattern[pollutant, source])
                result[row, :, source] = (self.profile[pollutant, source] * monthly).sum(0)
        return xr.DataArray(result, {"stressor": names, "region": self.regions, "source": list(SOURCES)})


def require_conserved(totals: np.ndarray, gridded: np.ndarray, pollutant: str) -> None:
    """Stop unless each source's tonnes on the grid are its `totals(source, region)`."""
    expected = totals.sum(axis=1)
    kept = np.abs(gridded - expected) <= MASS_TOLERANCE * np.abs(totals).sum(axis=1)
    for source in np.flatnonzero(~kept):
        raise SolveError(
            f"Gridding changed the mass of {pollutant} from {SOURCES[source]}: {expected[source]:.10g} t became "
            f"{gridded[source]:.10g} t. Delete geography/allocation.nc, so that it is made again."
        )
