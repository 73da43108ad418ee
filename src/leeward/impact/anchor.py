"""Anchoring on an observed field, where the baseline may be a small part of what is really emitted."""

import logging

import xarray as xr

from leeward.air.atmosphere import Anchor
from leeward.grid.regrid import fill_nearest

logger = logging.getLogger(__name__)

_DOUBTFUL_FACTOR = 2
_LITTLE = 1.0
"""µg/m³: less than any whole inventory adds where people live."""


def anchor_of(modelled: xr.DataArray, observed: xr.DataArray, geography: xr.Dataset, *, emits: bool) -> Anchor:
    """A baseline that emits nothing says nothing of the model's bias, so changes are added to what is observed."""
    if not emits:
        return Anchor(xr.ones_like(modelled), fill_nearest(observed - modelled))
    anchor, people = Anchor.between(modelled, observed), geography["population"].sum("region")
    if (factor := float((anchor.factor * people).sum() / people.sum())) > _DOUBTFUL_FACTOR:
        logger.warning(
            f"Anchoring multiplies the modelled PM2.5, and so every change in it, by {factor:.1f} where people live. "
            "That overstates the changes unless `emissions.baseline` holds all that is emitted there."
        )
    return anchor


def warn_of_clean_air(baseline: xr.DataArray, people: xr.DataArray, background: float | None, *, emits: bool) -> None:
    """For PM2.5 that is not anchored. `background` is the air model's, if it has one number for it."""
    breathed = float(baseline.weighted(people.sum("region")).mean())
    if not emits or (background is not None and breathed < background + _LITTLE):
        logger.warning(
            f"Deaths are counted on top of {breathed:.2g} µg/m³, to which the baseline's emissions add next to "
            "nothing. Risk curves are steepest in clean air, and flat below their thresholds, so where the real air "
            "differs they can be several times off. Give it as `air.observed`, or set the model's `background`."
        )
