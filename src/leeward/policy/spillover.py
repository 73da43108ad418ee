"""The spillover index and its bounds (Fang et al. 2019, Eq. 13 to 15)."""

from collections.abc import Sequence

import xarray as xr

from leeward.economy.accounts import by_sector
from leeward.labels import ALL, HOUSEHOLDS

NIL = 1e-9
"""A change of less than this share of the area's baseline is rounding, and gives no index."""


def spillover_index(
    baseline: xr.Dataset | xr.DataArray,
    scenario: xr.Dataset | xr.DataArray,
    baseline_output: xr.DataArray,
    scenario_output: xr.DataArray,
    area: Sequence[str],
    neighbours: Sequence[str] | None = None,
) -> xr.Dataset:
    """Tonnes added outside the policy area for each tonne removed inside it, by stressor and sector, and for `all`.

    The bounds move all output to the neighbour with the lowest or the highest intensity in each sector, and need
    not enclose the estimate. Households are left out.
    """
    before, after = (by_sector(side).drop_sel(sector=HOUSEHOLDS, errors="ignore") for side in (baseline, scenario))
    area = list(area)
    removed = (before - after).sel(region=area).sum("region")
    added = (after - before).drop_sel(region=area).sum("region")

    intensity = before / baseline_output.where(baseline_output > 0)
    near = intensity.sel(region=list(neighbours)) if neighbours else intensity.drop_sel(region=area)
    moved = (scenario_output - baseline_output).drop_sel(region=area).sum("region")
    extremes = [near.min("region"), near.max("region")] if near.size else [added * float("nan")] * 2
    # A sector that no neighbour has is given no bounds, and counts in the total's bounds as estimated.
    low, high = (_with_total(moved * extreme, (moved * extreme).fillna(added)) for extreme in extremes)

    removed, added, level = map(_with_total, (removed, added, abs(before).sel(region=area).sum("region")))
    cut = removed.where(abs(removed) > NIL * level)
    low, high = low / cut, high / cut
    return xr.Dataset(
        {
            "spi": added / cut,
            "spi_min": low.where(low <= high, high),
            "spi_max": high.where(low <= high, low),
            "removed": removed,
            "added": added,
        }
    ).transpose("stressor", "sector")


def _with_total(values: xr.DataArray, summed: xr.DataArray | None = None) -> xr.DataArray:
    total = (values if summed is None else summed).sum("sector").expand_dims(sector=[ALL])
    return xr.concat([values, total], "sector")
