"""Emissions as the built-in model takes them: sums over sources and months, released low or aloft."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr
from scipy import sparse

from leeward.air.builtin.stages import CARRIED
from leeward.errors import InputError
from leeward.grid.gridding import Allocation, Mixer
from leeward.labels import SOURCES


@dataclass(frozen=True)
class Emitted:
    mix: Mixer
    pollutants: Sequence[str]
    axes: xr.Dataset
    """Its months and cells, and the coordinate `height_share` if heights are stated."""

    @classmethod
    def on_grid(cls, emissions: xr.Dataset) -> Self:
        order = [SOURCES.index(source) for source in emissions["source"].values]

        def mix(pollutant: str, weights: np.ndarray) -> np.ndarray:
            tonnes = emissions.variables[pollutant].transpose("source", "time", "lat", "lon").values
            mixture = sparse.csr_array(weights[:, order].reshape(len(weights), -1))  # skips what is not needed
            return mixture @ tonnes.reshape(mixture.shape[1], -1)

        return cls(mix, list(map(str, emissions)), emissions.coords.to_dataset())

    @classmethod
    def by_region(cls, allocation: Allocation, totals: xr.DataArray) -> Self:
        """Regional totals, without the cost of gridding each source and month."""
        pollutants = [name for name in allocation.pollutants if name in totals["stressor"].values]
        return cls(allocation.mixer(totals), pollutants, allocation.data.coords.to_dataset())

    @cached_property
    def carried(self) -> dict[str, int]:
        """The place in `CARRIED` of each pollutant that forms PM2.5. BC and OC count only where there is no PM25."""
        names = {name: name for name in CARRIED} | ({} if "PM25" in self.pollutants else {"BC": "PM25", "OC": "PM25"})
        if found := {name: CARRIED.index(names[name]) for name in self.pollutants if name in names}:
            return found
        raise InputError("The built-in air model needs emissions of PM25 or of a precursor, and the study has none.")

    def tonnes(self, pollutant: str) -> np.ndarray:
        """In each cell, over the year."""
        weights = np.ones((1, len(SOURCES), self.axes.sizes["time"]))
        return self.mix(pollutant, weights)[0] if pollutant in self.pollutants else np.zeros(1)

    @property
    def has_heights(self) -> bool:
        return "height_share" in self.axes.coords

    def low_share(self, pollutant: str, default: np.ndarray, scale: float) -> np.ndarray:
        """What starts in the first stage, over (source, cell or 1): exp(−height / scale), or the source's default."""
        if not self.has_heights or pollutant not in self.axes["stressor"].values:
            return default[:, None]
        if pollutant not in self._stated:
            stated = self.axes["height_share"].reset_coords(drop=True).sel(stressor=pollutant)
            stated = stated.reindex(source=list(SOURCES), fill_value=0).transpose("source", "height", "lat", "lon")
            self._stated[pollutant] = stated.values.reshape(*stated.shape[:2], -1)
        beyond_default = np.exp(-self.axes["height"].values / scale) - default[:, None]
        return np.clip(default[:, None] + (beyond_default[:, None] @ self._stated[pollutant])[:, 0], 0, 1)

    @cached_property
    def _stated(self) -> dict[str, np.ndarray]:
        return {}

    def released(self, pollutant: str, weights: np.ndarray, default: np.ndarray, scale: float) -> np.ndarray:
        """Tonnes summed with `weights(row, month)`, over (low or aloft, row, cell)."""
        low = self.low_share(pollutant, default, scale)
        shares = np.array([low, 1 - low])
        if not self.has_heights:
            both = self.mix(pollutant, (shares[:, None] * weights[:, None]).reshape(-1, len(SOURCES), weights.shape[1]))
            return both.reshape(2, len(weights), -1)
        apart = (np.eye(len(SOURCES))[:, None, :, None] * weights[:, None]).reshape(-1, len(SOURCES), weights.shape[1])
        return (shares[:, :, None] * self.mix(pollutant, apart).reshape(len(SOURCES), len(weights), -1)).sum(1)
