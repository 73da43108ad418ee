"""Where within its region each line of an inventory is emitted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from leeward.grid.proxies import shares as row_shares


@dataclass(frozen=True)
class Sites:
    """Lines are shared among sites, such as counties or stacks, and each site among the centres of grid cells."""

    shares: sparse.csr_array
    """Of each line (row) at each site (column)."""
    spread: sparse.csr_array
    """Of each site (row) at each centre (column)."""
    lon: np.ndarray
    lat: np.ndarray

    def batches(self, lines: pd.DataFrame) -> Iterator[tuple[tuple[str, str, str], np.ndarray, sparse.csr_array]]:
        """Each (stressor, source, region), with the positions of its lines and their rows of `shares`."""
        for key, rows in lines.groupby(["stressor", "source", "region"]).indices.items():
            yield key, rows, self.shares[rows]

    def points(self, lines: pd.DataFrame, tonnes: np.ndarray) -> pd.DataFrame:
        """`lon, lat, region, stressor, source, value` for every centre with emissions."""
        parts = []
        for (stressor, source, region), rows, shares in self.batches(lines):
            values = tonnes[rows] @ shares @ self.spread
            at = np.flatnonzero(values)
            columns = {"lon": self.lon[at], "lat": self.lat[at], "region": region, "stressor": stressor}
            parts.append(pd.DataFrame({**columns, "source": source, "value": values[at]}))
        return pd.concat(parts, ignore_index=True)


def land_around(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """A stand-in for the area that each point serves: the squared distance to its third nearest neighbour."""
    plane = np.column_stack([(lon - lon.mean()) * np.cos(np.radians(lat)), lat])
    distance = KDTree(plane).query(plane, k=[min(4, len(plane))])[0][:, 0]
    return np.maximum(distance, 1e-4) ** 2


def _normalised(rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    return row_shares(sparse.csr_array((weights, (rows, columns)), shape))


def make_sites(records: pd.DataFrame, places: pd.DataFrame, lines: int, resolution: float) -> Sites:
    """Sites for `records` of `line, value, area, surrogate, lon, lat`, on cells whose edges are multiples of the size.

    A record with no `lon` is spread over the `places` (`area, lon, lat`) of its area, by their column that its
    `surrogate` names.
    """
    at_point = records["lon"].notna().to_numpy()
    position = np.vstack([places[["lon", "lat"]].to_numpy(), records.loc[at_point, ["lon", "lat"]].to_numpy()])
    cells, centre = np.unique(np.floor(np.round(position / resolution, 7)), axis=0, return_inverse=True)
    area, areas = pd.factorize(places["area"])
    weights = {name: places[name].to_numpy() for name in records["surrogate"].unique()}
    blocks = [_normalised(area, centre[: len(area)], weights[name], (len(areas), len(cells))) for name in weights]
    spread = sparse.vstack([*blocks, sparse.eye_array(len(cells))], format="csr")
    site = pd.Index(list(weights)).get_indexer(records["surrogate"]) * len(areas) + areas.get_indexer(records["area"])
    site[at_point] = len(weights) * len(areas) + centre[len(area) :]
    shares = _normalised(records["line"].to_numpy(), site, records["value"].to_numpy(), (lines, spread.shape[0]))
    lon, lat = np.round((cells + 0.5) * resolution, 9).T
    return Sites(shares, spread, lon, lat)
