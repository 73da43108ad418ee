"""The built-in screening model: linear transport and conversion by season, plus a background. It has no ozone."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from leeward.air.builtin.settings import BuiltinSettings
from leeward.air.builtin.transport import Transport
from leeward.air.model import concentration_dataset
from leeward.errors import InputError
from leeward.grid.regrid import edges
from leeward.labels import SOURCES

NAME = "the built-in model"
DAY = 86_400.0
MICROGRAMS = 1e12
"""In a tonne."""


@dataclass(frozen=True)
class Route:
    """One way from an emission to the particles of the mixed layer. Rates are per second."""

    pollutant: str
    shares: np.ndarray
    """Of the emissions of each of `SOURCES`."""
    loss: float | None = None
    """The rate of all losses on the way, or None for particles that are emitted into the mixed layer."""
    gain: float = 1.0
    """The rate at which a unit on the way adds to those particles; without a way, the share that does."""
    pace: float = 1.0
    """The wind and diffusivity on the way, as a share of the mixed layer's."""
    breathed: float = 0.0
    """The concentration that a unit gives while on the way, over what it would give in the mixed layer."""


def _by_source(shares: Mapping) -> np.ndarray:
    return np.array([shares.get(source, 0.0) for source in SOURCES])


def routes(settings: BuiltinSettings, precursors: pd.DataFrame, pollutants: Collection[str]) -> list[Route]:
    """Primary particles into the mixed layer, from stacks above it and from the surface below it; and each precursor.

    PM25 includes BC and OC, so those two count only where there is no PM25.
    """
    high, low = _by_source(settings.elevated), _by_source(settings.surface)
    descent, ascent, removal = (1 / (days * DAY) for days in (settings.descent, settings.ascent, settings.lifetime))
    thinness = settings.mixing_height / settings.surface_depth
    found = []
    for name in ("PM25",) if "PM25" in pollutants else ("BC", "OC"):
        found += [
            Route(name, 1 - high - low),
            Route(name, high, descent + removal, descent),
            Route(name, low, ascent + removal, ascent, settings.surface_pace, thinness),
        ]
    for gas in precursors.to_dict("records"):
        conversion, deposition = 1 / (gas["conversion_days"] * DAY), 1 / (gas["deposition_days"] * DAY)
        gain = conversion * gas["yield"] * settings.secondary
        found.append(Route(gas["pollutant"], np.ones(len(SOURCES)), conversion + deposition, gain))
    return [route for route in found if route.pollutant in pollutants and route.shares.any()]


@dataclass(frozen=True)
class BuiltinModel:
    """Each operator is factorised at its first use, and then serves every run and every adjoint."""

    settings: BuiltinSettings
    precursors: pd.DataFrame
    """`pollutant, conversion_days, deposition_days, yield`."""
    winds: xr.Dataset
    """`u` and `v` in m/s over (time, lat, lon). Its months and cells are those of the model."""
    pollutants: Sequence[str]
    """Those of the study."""
    _factors: dict[tuple[int, float], SuperLU] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def routes(self) -> list[Route]:
        if found := routes(self.settings, self.precursors, self.pollutants):
            return found
        raise InputError("The built-in air model needs emissions of PM25 or of a precursor, and the study has none.")

    @cached_property
    def used(self) -> list[str]:
        """The pollutants that form PM2.5."""
        return list(dict.fromkeys(route.pollutant for route in self.routes))

    def annual(self, emissions: xr.Dataset) -> xr.Dataset:
        """A run without its months, which is several times as fast."""
        year = self._annual(self.routes, emissions) + self.settings.background
        return concentration_dataset(self._labelled(year), model=NAME)

    def run(self, emissions: xr.Dataset) -> xr.Dataset:
        months = np.full_like(self._dilution, self.settings.background)
        for season, within in enumerate(self._seasons):
            rates = self._rates(self.routes, emissions, np.diag(self._per_second)[within])
            months[within] += self._burden(season, rates) * self._dilution[within]
        return concentration_dataset(monthly=self._labelled(months, "time"), model=NAME)

    def components(self, emissions: xr.Dataset) -> xr.DataArray:
        """Annual PM2.5 without the background, over `component`.

        `primary` and `secondary` are in the mixed layer, and `surface` is the primary PM2.5 that has yet to rise to it.
        """
        gases = set(self.precursors["pollutant"])
        ways = {
            "primary": [replace(way, breathed=0) for way in self.routes if way.pollutant not in gases],
            "secondary": [way for way in self.routes if way.pollutant in gases],
            "surface": [replace(way, gain=0) for way in self.routes if way.breathed],
        }
        parts = np.array([self._annual(own, emissions) for own in ways.values()])
        return self._labelled(parts, "component").assign_coords(component=list(ways))

    def adjoint(self, weights: xr.DataArray) -> xr.Dataset:
        xr.align(weights, self.winds, join="exact", copy=False)
        flat = weights.transpose("lat", "lon").values.ravel()
        by_route = np.zeros((len(self.routes), *self._dilution.shape))
        for season, within in enumerate(self._seasons):
            for side, cells in enumerate(self._hemispheres):
                if cells.any():
                    per_rate = np.array(list(self._transposed(season, flat * cells)))
                    by_route[:, within] += per_rate[:, None] * self._annual_weight[side, within, None]
        result = {}
        for name in self.used:
            mine = [index for index, route in enumerate(self.routes) if route.pollutant == name]
            shares = np.array([self.routes[index].shares for index in mine])
            result[name] = self._labelled(np.tensordot(shares.T, by_route[mine], 1), "source", "time")
        return xr.Dataset(result).assign_coords(source=list(SOURCES))

    def _annual(self, ways: list[Route], emissions: xr.Dataset) -> np.ndarray:
        """The annual mean. The months of a season share its operators, so they are summed before they are solved."""
        sides = self._hemispheres.any(axis=1)
        year = np.zeros(self._hemispheres.shape[1])
        for season, within in enumerate(self._seasons if ways else []):
            weights = self._annual_weight[sides] * np.isin(np.arange(self.winds.sizes["time"]), within)
            year += (self._burden(season, self._rates(ways, emissions, weights)) * self._hemispheres[sides]).sum(0)
        return year

    def _rates(self, ways: list[Route], emissions: xr.Dataset, weights: np.ndarray) -> list[tuple[Route, np.ndarray]]:
        """What takes each route over (cell, case), where a case is a sum of months with `weights(case, month)`."""
        xr.align(emissions, self.winds, join="exact", copy=False)
        order = [SOURCES.index(source) for source in emissions["source"].values]
        rates = []
        for way in ways:
            tonnes = emissions[way.pollutant].variable.transpose("source", "time", "lat", "lon").values
            mixture = sparse.csr_array(np.kron(way.shares[order], weights))  # skips the sources and months not needed
            rates.append((way, (mixture @ tonnes.reshape(mixture.shape[1], -1)).T))
        return rates

    def _burden(self, season: int, rates: list[tuple[Route, np.ndarray]]) -> np.ndarray:
        """Concentration × mixing height in µg/m² over (case, cell), for each route's emissions in µg/s."""
        source, below = np.zeros((2, *rates[0][1].shape))
        for way, rate in rates:
            if way.loss is None:
                source += way.gain * rate
            elif rate.any():
                burden = self._operator(season, way.loss / way.pace).solve(rate) / way.pace
                source += way.gain * self._flows[season].area[:, None] * burden
                below += way.breathed * burden
        return (self._operator(season, self._removal).solve(source) + below).T

    def _transposed(self, season: int, weights: np.ndarray) -> Iterator[np.ndarray]:
        """The transpose of `_burden`, for each route."""
        mixed = self._operator(season, self._removal).solve(weights, "T")
        for way in self.routes:
            if way.loss is None:
                yield way.gain * mixed
            else:
                worth = way.gain * self._flows[season].area * mixed + way.breathed * weights
                yield self._operator(season, way.loss / way.pace).solve(worth, "T") / way.pace

    def _operator(self, season: int, rate: float) -> SuperLU:
        if (season, rate) not in self._factors:
            self._factors[season, rate] = self._flows[season].factorise(rate)
        return self._factors[season, rate]

    @property
    def _removal(self) -> float:
        return 1 / (self.settings.lifetime * DAY)

    @cached_property
    def _seasons(self) -> list[np.ndarray]:
        """The positions of each season's months."""
        month = self.winds["time"].dt.month.values
        return [within for season in self.settings.seasons if (within := np.flatnonzero(np.isin(month, season))).size]

    @cached_property
    def _flows(self) -> list[Transport]:
        u, v = (self.settings.wind_share * self.winds[name].transpose("time", "lat", "lon").values for name in "uv")
        return [
            Transport(*edges(self.winds), u[within].mean(0), v[within].mean(0), self.settings.diffusivity)
            for within in self._seasons
        ]

    @cached_property
    def _per_second(self) -> np.ndarray:
        """From tonnes in each month to µg/s."""
        return MICROGRAMS / (self.winds["time"].dt.days_in_month.values * DAY)

    @cached_property
    def _hemispheres(self) -> np.ndarray:
        """Whether each cell is in the north, and whether in the south."""
        north = np.repeat(self.winds["lat"].values >= 0, self.winds.sizes["lon"])
        return np.array([north, ~north])

    @cached_property
    def _depth(self) -> np.ndarray:
        """The mixing height over (hemisphere, month): lowest in January in the north, and in July in the south."""
        winter = np.cos(2 * np.pi * (self.winds["time"].dt.month.values - 1) / 12)
        return self.settings.mixing_height * (1 - self.settings.mixing_amplitude * np.array([winter, -winter]))

    @cached_property
    def _dilution(self) -> np.ndarray:
        """One over the mixing height, over (month, cell)."""
        return (1 / self._depth).T @ self._hemispheres

    @cached_property
    def _annual_weight(self) -> np.ndarray:
        """From tonnes in a month to their part of the annual mean, over (hemisphere, month)."""
        return MICROGRAMS / (self.winds["time"].dt.days_in_month.values.sum() * DAY * self._depth)

    def _labelled(self, values: np.ndarray, *leading: str) -> xr.DataArray:
        dims = (*leading, "lat", "lon")
        shape = (*values.shape[:-1], self.winds.sizes["lat"], self.winds.sizes["lon"])
        return xr.DataArray(
            values.reshape(shape), {dim: self.winds[dim] for dim in dims if dim in self.winds.dims}, dims
        )
