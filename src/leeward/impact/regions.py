"""Gridded emissions by region, so that whatever takes regional totals can take them."""

import numpy as np
import xarray as xr
from scipy import sparse

from leeward.grid.gridding import Allocation
from leeward.grid.heights import with_heights
from leeward.labels import ALL, ELSEWHERE, SOURCES

_DIMS = ("source", "time", "lat", "lon")


def cell_shares(geography: xr.Dataset) -> tuple[list[str], sparse.csr_array]:
    """The regions, and their shares of each cell by area. Only a cell with no region is `elsewhere`, so that a port's
    emissions stay its region's."""
    regions = geography["region"].values.tolist()
    shares = geography["fraction"].transpose("region", "lat", "lon").values.reshape(len(regions), -1)
    if (rest := ~shares.any(0)).any():
        regions, shares = [*regions, ELSEWHERE], np.vstack([shares, rest])
    return regions, sparse.csr_array(shares / shares.sum(0))


def regional_emissions(gridded: xr.Dataset, geography: xr.Dataset) -> xr.Dataset:
    """Annual `emissions` over (stressor, region, sector, source), with the one sector `all`, and `by_cell`."""
    regions, shares = cell_shares(geography)
    annual = np.array([field.transpose(*_DIMS).values.sum(1) for field in gridded.values()])
    tonnes = np.array([shares @ sources.reshape(len(SOURCES), -1).T for sources in annual])
    variables = {
        "emissions": (("stressor", "region", "sector", "source"), tonnes[:, :, None], {"units": "t"}),
        "by_cell": (("stressor", "lat", "lon"), annual.sum(1), {"units": "t"}),
    }
    coords = {"stressor": list(gridded), "region": regions, "sector": [ALL], "source": list(SOURCES)}
    return xr.Dataset(variables, coords | {axis: gridded[axis].values for axis in ("lat", "lon")})


def allocation_of(gridded: xr.Dataset, geography: xr.Dataset) -> Allocation:
    """The allocation that turns the `regional_emissions` of some gridded ones back into them.

    Where a region has none of a pollutant and source, any that it is given go by area and by day.
    """
    regions, shares = cell_shares(geography)
    pieces, pollutants = shares.tocoo(), list(map(str, gridded))
    days = gridded["time"].dt.days_in_month.values
    area = pieces.data * geography["area"].transpose("lat", "lon").values.ravel()[pieces.col]
    by_area = area / np.bincount(pieces.row, area)[pieces.row]
    profile = np.tile((days / days.sum())[:, None], (len(pollutants), len(SOURCES), 1, len(regions)))
    patterns = {}
    for at, source in np.ndindex(profile.shape[:2]):
        cells = gridded[pollutants[at]].transpose(*_DIMS).values[source].reshape(12, -1)
        if not cells.any():
            continue
        monthly, tonnes = (shares @ cells.T).T, cells[:, pieces.col] * pieces.data
        annual = monthly.sum(0)
        np.divide(monthly, annual, profile[at, source], where=annual > 0)
        year = np.divide(tonnes.sum(0), annual[pieces.row], by_area.copy(), where=annual[pieces.row] > 0)
        months = np.divide(tonnes, monthly[:, pieces.row], np.tile(year, (12, 1)), where=monthly[:, pieces.row] > 0)
        patterns[at, source] = year[None] if np.allclose(months, year, rtol=1e-12, atol=0) else months
    pattern = np.tile(by_area, (*profile.shape[:2], max(map(len, patterns.values()), default=1), 1))
    for key, own in patterns.items():
        pattern[key] = own
    variables = {
        "pattern": (("stressor", "source", "period", "piece"), pattern),
        "profile": (("stressor", "source", "time", "region"), profile),
        "piece_region": ("piece", pieces.row.astype(np.int64)),
        "piece_cell": ("piece", pieces.col.astype(np.int64)),
    }
    coords = {"stressor": np.array(pollutants), "region": np.array(regions)} | {d: gridded[d].values for d in _DIMS}
    data = xr.Dataset({name: (*variable, {"units": "1"}) for name, variable in variables.items()}, coords)
    return Allocation(with_heights(data, gridded, pollutants))
