"""Regional annual emissions spread over cells and months (Fang et al. 2019, supplement 7d)."""

import numpy as np
import xarray as xr
from scipy import sparse

from leeward.errors import InputError, SolveError, listing
from leeward.labels import POLLUTANTS, SOURCES

MASS_TOLERANCE = 1e-9


class Allocation:
    """The linear map from annual tonnes by pollutant, region and source to tonnes a cell and month.

    A *piece* is the part of one cell that belongs to one region. The dataset, `geography/allocation.nc`, holds
    `piece_region` and `piece_cell`, which index its `region` and its cells row by row, and two sets of shares:

    - `profile(stressor, source, time, region)`: of the year in each month;
    - `pattern(stressor, source, period, piece)`: of the region in each piece, for 12 months or one for all.
    """

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.regions: list[str] = data["region"].values.tolist()
        self.pollutants: list[str] = data["stressor"].values.tolist()
        self.profile = data["profile"].transpose("stressor", "source", "time", "region").values
        self._pattern = data["pattern"].transpose("stressor", "source", "period", "piece").values
        self._region, self._cell = data["piece_region"].values, data["piece_cell"].values
        self._shape = (len(SOURCES), data.sizes["time"], data.sizes["lat"], data.sizes["lon"])
        self._matrices: dict[tuple[int, int, int], sparse.csr_array] = {}

    def matrix(self, pollutant: int, source: int, period: int) -> sparse.csr_array:
        """The share of each region (row) in each cell (column)."""
        key = pollutant, source, period
        if key not in self._matrices:
            share = self._pattern[key]
            used = share != 0
            shape = len(self.regions), self._shape[2] * self._shape[3]
            self._matrices[key] = sparse.csr_array((share[used], (self._region[used], self._cell[used])), shape)
        return self._matrices[key]

    def _aligned(self, totals: xr.DataArray) -> xr.DataArray:
        """The pollutants' totals in the allocation's own order. No tonne may be left without a place."""
        totals = totals.sel(stressor=[name for name in POLLUTANTS if name in totals["stressor"].values])
        totals = totals.reset_coords(drop=True).transpose("stressor", "source", "region")
        if not np.isfinite(totals.values).all():
            raise InputError("Emissions cannot be gridded, because some are missing or infinite.")
        for axis, (dim, known) in enumerate(zip(totals.dims, (self.pollutants, SOURCES, self.regions), strict=True)):
            emitting = totals[dim].values[totals.values.any(axis=tuple({0, 1, 2} - {axis}))]
            if stray := [label for label in emitting if label not in known]:
                raise InputError(
                    f"Emissions of the {dim} {listing(stray)} cannot be gridded. The grid has {listing(known)}."
                )
        stressors = [name for name in totals["stressor"].values if name in self.pollutants]
        return totals.reindex(stressor=stressors, source=list(SOURCES), region=self.regions, fill_value=0.0)

    def _spread(self, pollutant: int, totals: np.ndarray) -> np.ndarray:
        field = np.zeros((*self._shape[:2], self._shape[2] * self._shape[3]))
        periods = self._pattern.shape[2]
        for source in np.flatnonzero(totals.any(axis=1)).tolist():
            monthly = self.profile[pollutant, source] * totals[source]
            for month, tonnes in enumerate(monthly):
                field[source, month] = self.matrix(pollutant, source, month % periods).T @ tonnes
        return field.reshape(self._shape)

    def grid(self, totals: xr.DataArray) -> xr.Dataset:
        """Tonnes over (source, time, lat, lon) for each pollutant in `totals(stressor, region, source)`.

        Other stressors are passed over, and regions and sources that are left out emit nothing.
        """
        totals = self._aligned(totals)
        variables = {}
        for name, tonnes in zip(totals["stressor"].values.tolist(), totals.values, strict=True):
            field = self._spread(self.pollutants.index(name), tonnes)
            require_conserved(tonnes, field.sum(axis=(1, 2, 3)), name)
            attrs = {"units": "t", "long_name": f"{name} emitted in a cell and month", "cell_methods": "time: sum"}
            variables[name] = (("source", "time", "lat", "lon"), field, attrs)
        return xr.Dataset(variables, {dim: self.data[dim].variable for dim in ("source", "time", "lat", "lon")})

    def transpose(self, sensitivity: xr.Dataset) -> xr.DataArray:
        """The adjoint of `grid`: from an effect per tonne in each cell to one per tonne of each region and source.

        Each pollutant's variable is over (lat, lon), and over source and time if the effect varies with them.
        """
        names = [name for name in self.pollutants if name in sensitivity]
        xr.align(sensitivity, self.data[["time", "lat", "lon"]], join="exact", copy=False)
        result = np.zeros((len(names), len(self.regions), len(SOURCES)))
        for row, name in enumerate(names):
            pollutant, field = self.pollutants.index(name), sensitivity[name]
            for source, label in enumerate(SOURCES):
                own = (field.sel(source=label) if "source" in field.dims else field).transpose(..., "lat", "lon")
                months = np.broadcast_to(own.values, self._shape[1:]).reshape(self._shape[1], -1)
                for month, cells in enumerate(months):
                    matrix = self.matrix(pollutant, source, month % self._pattern.shape[2])
                    result[row, :, source] += self.profile[pollutant, source, month] * (matrix @ cells)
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
