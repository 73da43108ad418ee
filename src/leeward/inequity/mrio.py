"""Groups of people on a multi-regional table. Industries and commodities are both (region, sector).

A region's households are one more industry, whose output is their own consumption and whose emissions are their own.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from leeward.economy.leontief import Leontief, matrices, per_output, row_names
from leeward.inequity.attribution import Accounts, Inventory
from leeward.inequity.demand import augment
from leeward.inequity.labels import EXPORTS, GOVERNMENT
from leeward.labels import HOUSEHOLDS


def _rows(economy: xr.Dataset) -> pd.MultiIndex:
    regions, sectors = economy["region"].values.tolist(), economy["sector"].values.tolist()
    pairs = [(region, sector) for region in regions for sector in sectors] + [(r, HOUSEHOLDS) for r in regions]
    return pd.MultiIndex.from_tuples(pairs, names=["region", "sector"])


def purchases(economy: xr.Dataset, categories: Sequence[str]) -> xr.DataArray:
    """Final demand in some categories, over (from_region, sector, region)."""
    demand = economy["final_demand"].sel(category=list(categories)).sum("category")
    demand = demand.sel(from_region=economy["region"].values, from_sector=economy["sector"].values)
    return demand.rename(from_sector="sector", to_region="region").transpose("from_region", "sector", "region")


def spending_shares(per_person: xr.DataArray, population: xr.DataArray, consumption: xr.DataArray) -> xr.DataArray:
    """Each group's share of each region's purchases from each sector, and of `households`.

    `per_person(group, region, sector)` is NaN or 0 where unknown. There the groups' fractions of the region's other
    consumption stand in, and failing those their fractions of its people.
    """
    spent = (per_person * population).reindex(sector=[*consumption["sector"].values, HOUSEHOLDS]).fillna(0.0)
    shares = spent / spent.sum("group").where(spent.sum("group") > 0)
    known = (shares * consumption.sum("from_region")).sum("sector")
    overall = known / known.sum("group").where(known.sum("group") > 0)
    return shares.fillna(overall).fillna(population / population.sum("group"))


def mrio_accounts(
    economy: xr.Dataset,
    consumption: xr.DataArray,
    investment: xr.DataArray,
    government: xr.DataArray,
    shares: xr.DataArray,
    end_uses: pd.Series,
) -> Accounts:
    """The accounts for three kinds of `purchases`, the groups' `spending_shares`, and the end use of each sector."""
    z, _, exports, x = matrices(economy)
    leontief, rows, n = Leontief(per_output(z, x), row_names(economy)), _rows(economy), len(x)
    groups = shares["group"].values.tolist()
    bought = xr.dot(consumption, shares, dim="region").sel(sector=economy["sector"].values)
    by_group = pd.DataFrame(bought.transpose("from_region", "sector", "group").values.reshape(n, -1), rows[:n], groups)
    invested, public = (part.sum("region").values.ravel() for part in (investment, government))
    demand = augment(by_group, pd.Series(invested, rows[:n])).assign(**{GOVERNMENT: public, EXPORTS: exports})
    own = shares.sel(sector=HOUSEHOLDS) * consumption.sum(["from_region", "sector"])
    own_demand = pd.DataFrame(own.sel(region=economy["region"].values).transpose("region", "group"), rows[n:], groups)
    return Accounts(
        pd.concat([demand, own_demand]).fillna(0.0),
        pd.Series(np.concatenate([x, own_demand.sum(axis=1)]), rows),
        lambda f: np.hstack([leontief.multipliers(f[:, :n]), f[:, n:]]),
        pd.Series(end_uses[rows.get_level_values("sector")].to_numpy(), rows),
        demand.sum(),
    )


def mrio_inventory(economy: xr.Dataset, emissions: xr.DataArray, emitters: pd.Series, year: int) -> Inventory:
    """The inventory for `emissions(stressor, region, sector, source)` and the emitter of each sector."""
    rows = _rows(economy)
    lines = emissions.to_series().rename("value").reset_index().query("value != 0").reset_index(drop=True)
    lines["emitter"] = lines["sector"].map(emitters)
    lines["kind"] = rows.get_indexer(pd.MultiIndex.from_frame(lines[["region", "sector"]]))
    tonnes = lines.pop("value").to_frame(year)
    return Inventory(lines, tonnes, sparse.eye_array(len(rows), format="csr"), rows)
