"""Anchoring on an observed field: concentration = observed × simulation / modelled baseline."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from scipy.ndimage import distance_transform_edt

from leeward.air.model import OZONE


def fill_nearest(field: xr.DataArray) -> xr.DataArray:
    """Give each cell without a value that of the nearest cell with one, counting rows and columns."""
    field = field.transpose(..., "lat", "lon")
    gaps = np.isnan(field.values).reshape(-1, *field.shape[-2:]).any(0)
    rows, columns = distance_transform_edt(gaps, return_distances=False, return_indices=True)
    return field.copy(data=field.values[..., rows, columns])


@dataclass(frozen=True)
class Anchor:
    """Takes modelled PM2.5 to `factor` × modelled + `offset`, cell by cell, in every month and simulation."""

    factor: xr.DataArray
    offset: xr.DataArray

    @classmethod
    def between(cls, baseline: xr.DataArray, observed: xr.DataArray) -> Self:
        """The anchor that turns a modelled baseline into the observed field.

        A cell with no observation takes the factor of the nearest cell that has one. Where the model gives no
        PM2.5 at all there is no ratio, so the observed value is added instead.
        """
        baseline, observed = xr.align(baseline, observed, join="exact")
        empty = baseline <= 0
        ratio = observed / baseline.where(~empty)
        factor = fill_nearest(ratio) if ratio.notnull().any() else xr.ones_like(baseline)
        return cls(factor.where(~empty, 1.0), observed.where(empty).fillna(0.0))

    def __call__(self, modelled: xr.Dataset) -> xr.Dataset:
        xr.align(modelled, self.factor, join="exact", copy=False)
        anchored = modelled.copy()
        for name in {"pm25", "pm25_monthly"} & set(modelled):
            field = anchored.variables[name]
            field.data = (field * self.factor.variable + self.offset.variable).values
        return anchored


def with_ozone(main: xr.Dataset, second: xr.Dataset) -> xr.Dataset:
    """The main model's PM2.5 beside a second model's ozone."""
    xr.align(main[["lat", "lon"]], second, join="exact", copy=False)
    kept = main[[name for name in map(str, main) if not name.startswith(OZONE)]]
    ozone = {name: second[name] for name in map(str, second) if name.startswith(OZONE)}
    said = {key: "\n".join(filter(None, (main.attrs.get(key), second.attrs.get(key)))) for key in ("notes", "sources")}
    return kept.assign(ozone).assign_attrs(said, ozone_model=second.attrs["model"])
