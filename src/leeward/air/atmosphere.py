"""From regional totals to anchored concentrations and back, for analyses that need many runs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from leeward.air.anchor import Anchor, with_ozone
from leeward.air.builtin.model import BuiltinModel
from leeward.air.model import AirModel, LinearModel, run_annual
from leeward.errors import InputError, listing
from leeward.grid.gridding import Allocation


@dataclass(frozen=True)
class Atmosphere:
    """Gridding, an air model and anchoring, as one function of emissions. It gives annual fields."""

    model: AirModel
    allocation: Allocation
    geography: xr.Dataset
    totals: xr.DataArray
    """The baseline's tonnes of each pollutant, over (stressor, region, source)."""
    observed: xr.DataArray | None = None
    """Annual PM2.5 to anchor on, NaN where there is no observation."""
    ozone_model: AirModel | None = None

    @property
    def linear(self) -> bool:
        """Whether the model has an adjoint."""
        return isinstance(self.model, LinearModel)

    @cached_property
    def baseline(self) -> xr.Dataset:
        return self.concentrations(self.totals)

    def concentrations(self, totals: xr.DataArray, *, ozone: bool = True) -> xr.Dataset:
        """Annual fields for tonnes over (stressor, region, source), with every pollutant of the baseline.

        With `ozone=False` a second model for ozone is not run.
        """
        if lacking := [name for name in self.totals["stressor"].values if name not in totals["stressor"].values]:
            raise InputError(f"The air model needs every pollutant of the baseline, and lacks {listing(lacking)}.")
        totals = totals.sum("sector", skipna=False) if "sector" in totals.dims else totals
        if isinstance(self.model, BuiltinModel) and not (ozone and self.ozone_model):
            totals = totals.sel(stressor=self.model.used)  # gridding the others would be a third of the work
        return self.run(self.allocation.grid(totals), ozone=ozone)

    def run(self, emissions: xr.Dataset, *, ozone: bool = True) -> xr.Dataset:
        """Annual fields for emissions that are already on the grid."""
        result = run_annual(self.model, emissions)
        if self._anchor:
            result = self._anchor(result)
        return with_ozone(result, self.ozone_model.run(emissions)) if ozone and self.ozone_model else result

    def adjoint(self, weights: xr.DataArray) -> xr.Dataset:
        """d Σ(weights · anchored pm25) / d tonne, over (source, time, lat, lon), for each pollutant that forms it."""
        if not isinstance(self.model, LinearModel):
            raise InputError("key air.model: this model has no adjoint. `builtin` and `source_receptor` have.")
        if self._anchor:
            weights, factor = xr.align(weights, self._anchor.factor, join="exact")
            weights = weights * factor
        adjoint, axes = self.model.adjoint(weights), self.allocation.data
        fields = {}
        for name in (name for name in self.allocation.pollutants if name in adjoint):
            # A model leaves out the axes on which its adjoint does not vary.
            constant = {dim: axes[dim].values for dim in ("source", "time") if dim not in adjoint[name].dims}
            fields[name] = adjoint[name].expand_dims(constant).transpose("source", "time", "lat", "lon")
        return xr.Dataset(fields)

    def marginal(self, weights: xr.DataArray) -> xr.DataArray:
        """The adjoint for a tonne emitted evenly through the year, over (stressor, source, lat, lon)."""
        adjoint = self.adjoint(weights)
        days = self.allocation.data["time"].dt.days_in_month
        return adjoint.map(lambda monthly: xr.dot(monthly, days / days.sum(), dim="time")).to_dataarray("stressor")

    def sensitivity(self, weights: xr.DataArray) -> xr.DataArray:
        """The adjoint for a tonne of regional totals, labelled like `totals`, after any other axes of `weights`."""
        weights = weights.transpose(..., "lat", "lon")
        leading = weights.isel(lat=0, lon=0, drop=True)
        like = self.totals.reset_coords(drop=True)
        values = np.empty((*leading.shape, *like.shape))
        for index in np.ndindex(leading.shape):
            per_tonne = self.allocation.transpose(self.adjoint(weights[index].reset_coords(drop=True)))
            values[index] = per_tonne.reindex_like(like, fill_value=0.0).transpose(*like.dims).values
        return xr.DataArray(values, {**leading.coords, **like.coords}, (*leading.dims, *like.dims))

    @cached_property
    def _anchor(self) -> Anchor | None:
        if self.observed is None:
            return None
        return Anchor.between(run_annual(self.model, self.allocation.grid(self.totals))["pm25"], self.observed)
