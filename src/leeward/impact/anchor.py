"""Anchoring on an observed field, where the baseline may be a small part of what is really emitted."""

import logging

import xarray as xr

from leeward.air.atmosphere import Anchor
from leeward.grid.regrid import fill_nearest

_DOUBTFUL_FACTOR = 2


def anchor_of(modelled: xr.DataArray, observed: xr.DataArray, geography: xr.Dataset, *, emits: bool) -> Anchor:
    """A baseline that emits nothing says nothing of the model's bias, so changes are added to what is observed."""
    if not emits:
        return Anchor(xr.ones_like(modelled), fill_nearest(observed - modelled))
    anchor, people = Anchor.between(modelled, observed), geography["population"].sum("region")
    if (factor := float((anchor.factor * people).sum() / people.sum())) > _DOUBTFUL_FACTOR:
        logging.getLogger(__name__).warning(
            f"Anchoring multiplies the modelled PM2.5, and so every change in it, by {factor:.1f} where people live. "
            "That overstates the changes unless `emissions.baseline` holds all that is emitted there."
        )
    return anchor
