"""Whose emissions, and which sources, each region breathes."""

import pandas as pd
import xarray as xr

from leeward.air.atmosphere import Atmosphere
from leeward.air.model import regional_mean
from leeward.labels import ALL, BACKGROUND


def exposure_shares(atmosphere: Atmosphere) -> pd.DataFrame:
    """`region, by, source, share` of each region's baseline PM2.5, weighted by people, and of everyone's as `all`.

    Particles count for whoever emitted what they are made of, so the shares sum to 1. What no emission accounts for is
    `background`.
    """
    atmosphere, people = atmosphere.apportioned, atmosphere.geography["population"]
    people = people.isel(region=people.any(("lat", "lon")).values)
    people = people.assign_coords(region=people["region"].values.tolist())
    breathed = atmosphere.sensitivity(people.rename(region="receptor")) * atmosphere.totals
    persons = people.sum(("lat", "lon")).rename(region="receptor")
    whole = (breathed.sum("receptor") / persons.sum()).expand_dims(receptor=[ALL])
    exposure = regional_mean(atmosphere.baseline["pm25"], people).rename(region="receptor")
    shares = xr.concat([breathed / persons, whole], "receptor") / exposure
    tables = {}
    for by in ("region", "source"):
        table = shares.sum([dim for dim in shares.dims if dim not in ("receptor", by)], skipna=False).to_pandas()
        tables[by] = table.assign(**{BACKGROUND: (1 - table.sum(axis=1, skipna=False)).round(12) + 0.0}).stack()
    table = pd.concat(tables).rename_axis(["by", "region", "source"]).reset_index(name="share")
    return table[["region", "by", "source", "share"]]
