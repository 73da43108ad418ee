"""Groups of people on the study's own economy: where they live, what they buy, and how sectors are gathered."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from leeward.errors import InputError, listing
from leeward.files.names import match_column, with_one_spelling
from leeward.files.tables import place, read_table, require_unique, require_within_range
from leeward.files.totals import drop_totals
from leeward.inequity.labels import BACKGROUND, RESERVED
from leeward.inequity.settings import MrioGroups
from leeward.labels import HOUSEHOLDS

Labels = Sequence[str] | None
"""The study's labels, or None where they are unknown and go unchecked."""


def _amounts(table: pd.DataFrame, known: dict[str, Labels]) -> pd.Series:
    """`value` by those of the labelled columns that the table has."""
    keys = [column for column in known if column in table]
    for column in keys:
        if (labels := known[column]) is not None:
            table[column] = match_column(table, column, labels, column)
    require_unique(table, keys)
    require_within_range(table, "value", 0)
    return table.set_index(keys)["value"]


def load_group_fractions(path: Path, regions: Labels) -> xr.DataArray:
    """Each group's fraction of each region's people, over (group, region). A pair that is left out is 0."""
    table = read_table(path, {"region": str, "group": str, "value": float})
    if (reserved := table["group"].str.casefold().isin(RESERVED)).any():
        row = reserved.idxmax()
        raise InputError(f'{place(table, row)}: the results use "{table["group"][row]}" themselves. Rename the group.')
    table = drop_totals(with_one_spelling(table, "group"), ["region", "group"], ["value"])
    people = _amounts(table, {"group": None, "region": regions}).unstack().reindex(table["group"].unique())
    people = people.reindex(columns=regions).fillna(0.0)
    for axis, kind in enumerate(("in the region", "in the group")):
        if len(empty := people.sum(axis=axis).loc[lambda total: total == 0]):
            raise InputError(f"{place(table)}: has nobody {kind} {listing(empty.index)}.")
    return xr.DataArray(people / people.sum(), dims=("group", "region"))


def load_spending(path: Path, fractions: xr.DataArray, sectors: Labels) -> xr.DataArray:
    """Spending per person over (group, region, sector), for the sectors that the table has."""
    table = read_table(path, {"group": str, "sector": str, "value": float}, optional={"region": str})
    known = {dim: fractions[dim].values.tolist() for dim in ("group", "region")}
    spending = _amounts(table, {**known, "sector": sectors and [*sectors, HOUSEHOLDS]}).to_xarray()
    spending = spending.reindex({dim: labels for dim, labels in known.items() if dim in spending.dims})
    gaps = (spending.isnull() & spending.notnull().any("group") & (fractions > 0)).to_series()
    if gaps.any():
        gap = dict(zip(gaps.index.names, gaps.idxmax(), strict=True))
        where = f" in {gap['region']}" * ("region" in table)
        raise InputError(
            f'{place(table)}: gives spending on "{gap["sector"]}"{where} for some groups, but not for '
            f'"{gap["group"]}". Add that row, with 0 if they buy none.'
        )
    return spending.broadcast_like(fractions)


def load_sector_labels(path: Path | None, sectors: Sequence[str]) -> pd.DataFrame:
    """The `emitter` and `end_use` of each sector, and of `households`."""
    everything = [*sectors, HOUSEHOLDS]
    if path is None:
        return pd.DataFrame({"emitter": everything, "end_use": everything}, everything)
    table = read_table(path, {"sector": str, "emitter": str, "end_use": str})
    table["sector"] = match_column(table, "sector", everything, "sector")
    require_unique(table, ["sector"])
    if (taken := table["emitter"] == BACKGROUND).any():
        raise InputError(f'{place(table, taken.idxmax())}: the results use "{BACKGROUND}" themselves. Rename it.')
    if missing := [sector for sector in everything if sector not in set(table["sector"])]:
        raise InputError(f"{place(table)}: has no row for the sector {listing(missing)}.")
    return table.set_index("sector")


def split_categories(settings: MrioGroups, economy: xr.Dataset) -> list[list[str]]:
    """The economy's categories of consumption, of investment and of government."""
    categories = economy["category"].values.tolist()
    kinds = settings.consumption, settings.investment, settings.government
    split = [[category for category in categories if category in kind] for kind in kinds]
    if stray := [category for category in categories if not any(category in kind for kind in kinds)]:
        raise InputError(
            f"key inequity.mrio: the economy has final demand of the category {listing(stray)}. "
            "Add it to `consumption`, `investment` or `government`."
        )
    if not split[0]:
        raise InputError(
            f"key inequity.mrio.consumption: names none of the economy's categories, {listing(categories)}."
        )
    return split
