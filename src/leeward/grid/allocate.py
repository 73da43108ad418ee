"""Building an `Allocation` from proxies, monthly profiles and a gridded reference inventory."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from leeward.errors import InputError, listing
from leeward.grid.gridding import Allocation
from leeward.grid.proxies import mix, otherwise, point_proxy
from leeward.grid.regrid import cell_of
from leeward.grid.settings import POPULATION
from leeward.labels import POLLUTANTS, SOURCES

Key = tuple[str, str]
"""A pollutant and a source."""


@dataclass(frozen=True)
class Placement:
    """Where and when one source emits one pollutant."""

    patterns: Sequence[sparse.csr_array]
    """The share of each region (row) in each cell (column): one for the year, or one for each month."""
    profile: np.ndarray
    """The share of each month (row) in each region's (column) year."""

    def following(self, amounts: Sequence[sparse.csr_array]) -> "Placement":
        """The pattern of some amounts by region and cell, and their months if there are twelve.

        Regions where they are zero keep this placement.
        """
        patterns = [
            otherwise(amounts[period % len(amounts)], self.patterns[period % len(self.patterns)])
            for period in range(max(len(amounts), len(self.patterns)))
        ]
        if len(amounts) == 1:
            return Placement(patterns, self.profile)
        monthly = np.array([month.sum(axis=1) for month in amounts])
        annual = monthly.sum(axis=0)
        return Placement(patterns, np.divide(monthly, annual, out=self.profile.copy(), where=annual > 0))


def month_starts(year: int) -> pd.DatetimeIndex:
    return pd.date_range(f"{year}-01-01", periods=12, freq="MS")


def assemble(placements: Mapping[Key, Placement], geography: xr.Dataset, year: int) -> Allocation:
    """The allocation that has a placement for all five sources of each of its pollutants."""
    pollutants = [name for name in POLLUTANTS if (name, SOURCES[0]) in placements]
    cells = geography.sizes["lat"] * geography.sizes["lon"]

    def positions(pattern: sparse.csr_array) -> np.ndarray:
        return np.repeat(np.arange(pattern.shape[0]) * cells, np.diff(pattern.indptr)) + pattern.indices

    used = np.zeros(geography.sizes["region"] * cells, dtype=bool)
    for placement in placements.values():
        for pattern in placement.patterns:
            used[positions(pattern)] = True
    pieces, piece_at = np.flatnonzero(used), np.cumsum(used) - 1
    periods = max(len(placement.patterns) for placement in placements.values())
    shares = np.zeros((len(pollutants), len(SOURCES), periods, len(pieces)))
    for pollutant, source, period in np.ndindex(shares.shape[:3]):
        patterns = placements[pollutants[pollutant], SOURCES[source]].patterns
        pattern = patterns[period % len(patterns)]
        shares[pollutant, source, period, piece_at[positions(pattern)]] = pattern.data
    profile = np.array([[placements[name, source].profile for source in SOURCES] for name in pollutants])
    variables = {
        "pattern": (("stressor", "source", "period", "piece"), shares),
        "profile": (("stressor", "source", "time", "region"), profile),
        "piece_region": ("piece", pieces // cells),
        "piece_cell": ("piece", pieces % cells),
    }
    coords = {axis: geography[axis].values for axis in ("region", "lat", "lon")}
    coords |= {"stressor": np.array(pollutants), "source": np.array(SOURCES), "time": month_starts(year).values}
    return Allocation(xr.Dataset({name: (*variable, {"units": "1"}) for name, variable in variables.items()}, coords))


def point_amounts(points: pd.DataFrame, geography: xr.Dataset) -> dict[Key, sparse.csr_array]:
    """Amounts by region and cell from `lon, lat, region, stressor, source, value`. Each must have a place."""
    for column, known in (("region", geography["region"].values), ("source", SOURCES)):
        if stray := sorted(set(points[column].unique()) - set(known)):
            raise InputError(f"Point emissions name the {column} {listing(stray)}, which the study does not have.")
    if not (points["value"] >= 0).all():
        raise InputError("Point emissions must be numbers, and not negative.")
    if (beyond := (cell_of(points["lon"], points["lat"], geography) < 0) & (points["value"] > 0)).any():
        raise InputError(
            f"Point emissions of {listing(points.loc[beyond, 'region'].unique())} lie beyond the grid. "
            "Check their coordinates, or widen `geography.margin`."
        )
    groups = points.groupby(["stressor", "source"], observed=True)
    return {(str(pollutant), str(source)): point_proxy(rows, geography) for (pollutant, source), rows in groups}


def holds_any(amounts: Sequence[sparse.csr_array]) -> np.ndarray:
    """Whether each region holds any."""
    return np.any([period.sum(axis=1) > 0 for period in amounts], axis=0)


def place(
    mixture: dict[str, float],
    proxy: Callable[[str], sparse.csr_array],
    profile: np.ndarray,
    preferred: dict[str, Sequence[sparse.csr_array]],
) -> tuple[Placement, pd.DataFrame]:
    """One placement, from proxies and then from each preferred pattern in turn, and what it rests on in each region."""
    pattern = otherwise(mix([(proxy(name), weight) for name, weight in mixture.items()]), proxy(POPULATION))
    placement = Placement([pattern], profile)
    present = np.array([holds_any([proxy(name)]) for name in mixture]).T
    names = np.array([*mixture])
    used = np.array([" + ".join(names[row]) or POPULATION for row in present], dtype=object)
    lacking = np.array([" + ".join(names[~row]) for row in present], dtype=object)
    for name, amounts in preferred.items():
        placement, found = placement.following(amounts), holds_any(amounts)
        used, lacking = np.where(found, name, used), np.where(found, "", name)
    return placement, pd.DataFrame({"placed_by": used, "lacking": lacking})
