"""The runs to which a response surface is fitted."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from leeward.air.settings import REST, ResponseSurfaceSettings
from leeward.files.names import match_labels

FOLLOWERS = {"BC": "PM25", "OC": "PM25"}
"""Pollutants that are part of another, and so vary with it."""


def design_ratios(settings: ResponseSurfaceSettings, seed: int, runs: Sequence[str]) -> xr.DataArray:
    """Emission ratios over (run, group, pollutant). Run 0 is the baseline; the rest follow a scrambled Sobol sequence.

    The sequence fills the space evenly at any length, and a run's ratios do not depend on how many there are.
    """
    from scipy.stats import qmc  # slow to import, and only needed here

    numbers, (low, high) = [int(run.rpartition("/")[2]) for run in runs], settings.range
    points = qmc.Sobol(len(settings.factors), seed=seed).random_base2(max(numbers).bit_length())
    ratios = np.vstack([np.ones(len(settings.factors)), low + (high - low) * points])[numbers]
    coords: dict[str, list] = {
        "run": list(runs),
        "group": [*settings.groups, REST],
        "pollutant": list(settings.pollutants),
    }
    return xr.DataArray(ratios.reshape([len(labels) for labels in coords.values()]), coords)


def group_of(settings: ResponseSurfaceSettings, regions: Sequence[str]) -> xr.DataArray:
    """The group of each region."""
    groups = dict.fromkeys(regions, REST)
    for group, members in settings.groups.items():
        matched = match_labels(members, regions, "region", f"key air.response_surface.groups.{group}")
        groups |= dict.fromkeys(matched.values(), group)
    return xr.DataArray(list(groups.values()), {"region": list(regions)})


def scaled_totals(totals: xr.DataArray, ratios: xr.DataArray, settings: ResponseSurfaceSettings) -> xr.DataArray:
    """Tonnes over (stressor, region, source) for one run's ratios over (group, pollutant)."""
    leaders = [FOLLOWERS.get(name, name) for name in totals["stressor"].values]
    by_stressor = ratios.reset_coords(drop=True).reindex(pollutant=leaders, fill_value=1.0)
    by_stressor = by_stressor.rename(pollutant="stressor").assign_coords(stressor=totals["stressor"].values)
    return totals * by_stressor.sel(group=group_of(settings, totals["region"].values.tolist())).drop_vars("group")
