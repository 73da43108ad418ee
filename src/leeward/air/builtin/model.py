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
from leeward.grid.gridding import Mixer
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

    def annual(self, emissions: xr.Dataset | Mixer) -> xr.Dataset:
        """A run without its months, which is several times as fast."""
        year = self._annual(self.routes, self._mixer(emissions)) + self.settings.background
        return concentration_dataset(self._labelled(year), model=NAME)

    def run(self, emissions: xr.Dataset | Mixer) -> xr.Dataset:
        months, mix = np.full_like(self._dilution, self.settings.background), self._mixer(emissions)
        for season, within in enumerate(self._seasons):
            burden = self._burden(season, self.routes, mix, np.diag(self._per_second)[within])
            months[within] += burden * self._dilution[within]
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
        parts = np.array([self._annual(own, self._mixer(emissions)) for own in ways.values()])
        return self._labelled(parts, "component").assign_coords(component=list(ways))

    def adjoint(self, weights: xr.DataArray) -> xr.Dataset:
        coords = {"source": list(SOURCES), **{dim: self.winds[dim] for dim in ("time", "lat", "lon")}}
        shape = [len(axis) for axis in coords.values()]
        fields = {name: np.tensordot(*terms, (0, 0)).reshape(shape) for name, terms in self.adjoint_terms(weights)}
        return xr.Dataset({name: (tuple(coords), field) for name, field in fields.items()}, coords)

    def adjoint_terms(self, weights: xr.DataArray) -> Iterator[tuple[str, tuple[np.ndarray, np.ndarray]]]:
        """Each pollutant's adjoint as a sum of products: of shares (term, source, month) and fields (term, cell)."""
        xr.align(weights, self.winds, join="exact", copy=False)
        sides = weights.transpose("lat", "lon").values.ravel() * self._hemispheres[self._sides]
        per_rate = [list(self._transposed(season, side)) for season in range(len(self._seasons)) for side in sides]
        for name in self.used:
            shares, fields = [], []
            for months, by_route in zip(np.concatenate(self._annual_weights), per_rate, strict=True):
                for way, cells in zip(self.routes, by_route, strict=True):
                    if way.pollutant == name:
                        shares.append(np.outer(way.shares, months))
                        fields.append(cells)
            yield name, (np.array(shares), np.array(fields))

    def _annual(self, ways: list[Route], mix: Mixer) -> np.ndarray:
        """The annual mean. The months of a season share its operators, so they are summed before they are solved."""
        year = np.zeros(self._hemispheres.shape[1])
        for season, weights in enumerate(self._annual_weights if ways else []):
            year += (self._burden(season, ways, mix, weights) * self._hemispheres[self._sides]).sum(0)
        return year

    def _mixer(self, emissions: xr.Dataset | Mixer) -> Mixer:
        if not isinstance(emissions, xr.Dataset):
            return emissions
        xr.align(emissions, self.winds, join="exact", copy=False)
        order = [SOURCES.index(source) for source in emissions["source"].values]

        def mix(pollutant: str, weights: np.ndarray) -> np.ndarray:
            tonnes = emissions.variables[pollutant].transpose("source", "time", "lat", "lon").values
            mixture = sparse.csr_array(weights[:, order].reshape(len(weights), -1))  # skips what is not needed
            return mixture @ tonnes.reshape(mixture.shape[1], -1)

        return mix

    def _burden(self, season: int, ways: list[Route], mix: Mixer, weights: np.ndarray) -> np.ndarray:
        """Concentration × mixing height in µg/m² over (case, cell). `weights(case, month)` take tonnes to µg/s."""
        source, below = np.zeros((2, self._hemispheres.shape[1], len(weights)))
        for way in ways:
            rate = mix(way.pollutant, way.shares[:, None] * weights[:, None]).T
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
    def _sides(self) -> np.ndarray:
        """Whether each hemisphere has any cell."""
        return np.array([cells.any() for cells in self._hemispheres])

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
    def _annual_weights(self) -> list[np.ndarray]:
        """From tonnes in a month to their part of the annual mean, over (side, month), for each season's months."""
        days = self.winds["time"].dt.days_in_month.values
        weight = MICROGRAMS / (days.sum() * DAY * self._depth[self._sides])
        return [weight * np.isin(np.arange(len(days)), within) for within in self._seasons]

    def _labelled(self, values: np.ndarray, *leading: str) -> xr.DataArray:
        dims = (*leading, "lat", "lon")
        shape = (*values.shape[:-1], self.winds.sizes["lat"], self.winds.sizes["lon"])
        coords = {dim: self.winds[dim] for dim in dims if dim in self.winds.dims}
        return xr.DataArray(values.reshape(shape), coords, dims)
