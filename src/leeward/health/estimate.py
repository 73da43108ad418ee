"""Uncertain results that can be summed and subtracted draw by draw, from seeded Latin hypercube draws.

Each uncertain quantity takes some equally likely *variants*: the rows of a posterior, or the middles of equal strata
of its distribution. A draw picks one variant of each quantity. Only variants are ever evaluated.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from operator import add
from statistics import NormalDist
from zlib import crc32

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from leeward.labels import ALL

VARIANT = "variant"
INTERVAL = ["mean", "low", "high"]
_LIMITS = (0.025, 0.975)
_AT_ONCE = 200_000
"""How many numbers are sorted at a time."""

STRATA = 1000
Z95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Sampler:
    """With no draws, every quantity has one variant: its central value."""

    draws: int = 10_000
    seed: int = 0

    def variants(self, available: int) -> int:
        return max(1, min(self.draws, available))

    def picks(self, quantity: str, variants: int) -> np.ndarray:
        """The variant that each draw takes. It depends on the quantity's name, and on no other quantity."""
        generator = np.random.default_rng([self.seed, crc32(quantity.encode())])
        return generator.permutation(np.arange(max(1, self.draws)) % variants)


@cache
def deviates(count: int) -> np.ndarray:
    """The middles of equally likely strata of the standard normal distribution. One stratum gives 0."""
    return np.array([NormalDist().inv_cdf((stratum + 0.5) / count) for stratum in range(count)])


def spread(mean: ArrayLike, low: ArrayLike, high: ArrayLike, count: int) -> np.ndarray:
    """Rising, equally likely values with this mean and these 95% limits, along a new first axis.

    They are normal on each side of a median that is placed to give the mean. If the limits are so lopsided that no
    median between them does, the mean is kept and the limits move. Limits that are NaN give the mean throughout.
    """
    mean = np.asarray(mean, float)
    low, high = (np.where(np.isnan(limit), mean, limit) for limit in (low, high))
    if count == 1:
        return mean[None]
    z = deviates(count).reshape(-1, *[1] * mean.ndim) / Z95
    half = np.maximum(z, 0).mean()
    down, up = low - mean, high - mean
    median = np.clip(-half * (down + up) / (1 - 2 * half), down, up)
    offsets = median + z * np.where(z > 0, up - median, median - down)
    return mean + (offsets - offsets.mean(0))


@dataclass(frozen=True, eq=False)
class Part:
    """What depends on one uncertain quantity."""

    values: xr.DataArray
    """Over (..., variant)."""
    picks: np.ndarray
    """The variant that each draw takes."""
    factor: np.ndarray | None = None
    """Multiplies each draw. It is independent of the variants, and its mean is 1."""

    @property
    def chances(self) -> np.ndarray:
        """Each variant's share of the draws."""
        return np.bincount(self.picks, minlength=self.values.sizes[VARIANT]) / len(self.picks)


def _quantiles(draws: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    """Over (row, share), by Hazen's definition, in which each draw is the middle of its stratum."""
    at = np.clip(np.array(shares) * draws.shape[1] - 0.5, 0, draws.shape[1] - 1)
    ranks = np.array([np.floor(at), np.ceil(at)], int)
    below, above = np.partition(draws, np.unique(ranks))[:, ranks].swapaxes(0, 1)
    return below + (above - below) * (at % 1) + 0.0


def limits(draws: np.ndarray) -> np.ndarray:
    """The 95% limits of draws along the last axis, over (2, ...)."""
    return _quantiles(draws.reshape(-1, draws.shape[-1]), _LIMITS).T.reshape(2, *draws.shape[:-1])


def _like(values: xr.DataArray, other: xr.DataArray) -> np.ndarray:
    """Some values in the order of others that have the same labels, with variants last. xarray's own way is slow."""
    dims = [dim for dim in other.dims if dim != VARIANT]
    if any(not values.xindexes[dim].equals(other.xindexes[dim]) for dim in dims if dim in other.xindexes):
        xr.align(values, other, join="exact", exclude=[VARIANT], copy=False)
    return values.variable.transpose(*dims, VARIANT).values


@dataclass(frozen=True, eq=False)
class Estimate:
    """A sum of parts, by the name of what each depends on. Draws are formed only when they are asked for."""

    parts: Mapping[str, Part]

    def map(self, operation: Callable[[xr.DataArray], xr.DataArray]) -> "Estimate":
        """Apply a linear operation to every draw: a selection, a sum, a difference or a product with constants."""
        return Estimate({name: replace(part, values=operation(part.values)) for name, part in self.parts.items()})

    def with_total(self, dim: str = "region") -> "Estimate":
        """With the sum over a dimension under the label `all`."""

        def append(values: xr.DataArray) -> xr.DataArray:
            whole = values.reduce(np.sum, dim).expand_dims({dim: [ALL]})
            return xr.concat([values, whole], dim).transpose(*values.dims)

        return self.map(append)

    def uncertain(self, name: str, factor: np.ndarray) -> "Estimate":
        """Multiplied, draw by draw, by an independent quantity whose mean is 1."""
        return Estimate(
            {
                f"{key} × {name}": replace(part, factor=factor if part.factor is None else part.factor * factor)
                for key, part in self.parts.items()
            }
        )

    def __mul__(self, by: xr.DataArray | float) -> "Estimate":
        with xr.set_options(arithmetic_join="left"):
            return self.map(lambda values: values * by)

    def scaled(self, by: np.ndarray) -> "Estimate":
        """Multiplied by plain numbers along the last dimension before the variants."""
        return self.map(lambda values: values.copy(deep=False, data=values.values * by[:, None]))

    def __add__(self, other: "Estimate") -> "Estimate":
        parts = dict(self.parts)
        for name, part in other.parts.items():
            if name in parts:
                if not np.array_equal(parts[name].picks, part.picks):
                    raise ValueError(f"the draws of {name} differ: use one seed and one number of draws")
                mine = parts[name].values
                mine = mine if mine.dims[-1] == VARIANT else mine.transpose(..., VARIANT)
                part = replace(part, values=mine.copy(deep=False, data=mine.values + _like(part.values, mine)))
            parts[name] = part
        return Estimate(parts)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self + other * -1.0

    @cached_property
    def _first(self) -> xr.DataArray:
        return next(iter(self.parts.values())).values

    @cached_property
    def _rows(self) -> list[tuple[np.ndarray, Part]]:
        """Each part's values over (label, variant)."""
        parts = self.parts.values()
        return [(_like(part.values, self._first).reshape(-1, part.values.sizes[VARIANT]), part) for part in parts]

    def _labelled(self, values: np.ndarray, *more: str) -> xr.DataArray:
        sizes = {dim: size for dim, size in self._first.sizes.items() if dim != VARIANT}
        return xr.DataArray(values.reshape((*sizes.values(), *values.shape[1:])), self._first.coords, (*sizes, *more))

    def _means(self) -> np.ndarray:
        return np.sum([(values * part.chances).sum(1) for values, part in self._rows], 0) + 0.0

    def _draws(self, rows: slice) -> np.ndarray:
        picked = ((values[rows].take(part.picks, 1), part.factor) for values, part in self._rows)
        return reduce(add, (draws if factor is None else draws * factor for draws, factor in picked))

    def mean(self) -> xr.DataArray:
        return self._labelled(self._means())

    def draws(self) -> xr.DataArray:
        """Every draw, over (..., draw)."""
        return self._labelled(self._draws(slice(None)), "draw")

    def quantiles(self, shares: Sequence[float]) -> np.ndarray:
        """Over (label, share)."""
        values, first = self._rows[0]
        if len(self.parts) == 1 and first.factor is None and np.ptp(first.chances) == 0:
            return _quantiles(values, shares)
        step = max(1, _AT_ONCE // len(first.picks))
        pieces = (self._draws(slice(start, start + step)) for start in range(0, len(values), step))
        return np.concatenate([_quantiles(draws, shares) for draws in pieces])

    def statistics(self) -> np.ndarray:
        """The mean and the 95% limits, over (label, 3)."""
        return np.column_stack([self._means(), self.quantiles(_LIMITS)])

    def summary(self) -> pd.DataFrame:
        """A row for each label, with the `mean` and the 95% limits `low` and `high`."""
        table = pd.DataFrame(self.statistics(), columns=INTERVAL)
        if not (dims := [dim for dim in self._first.dims if dim != VARIANT]):
            return table
        index = pd.MultiIndex.from_product([self._first[dim].values for dim in dims], names=dims)
        return table.set_axis(index).reset_index()


def total(estimates: Iterable[Estimate]) -> Estimate:
    """The sum of one or more estimates, draw by draw."""
    return reduce(add, estimates)
