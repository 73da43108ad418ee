"""A gridded reference inventory by region, and its comparison with the study's (Fang et al. 2019, Fig. S4)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from leeward.errors import InputError
from leeward.grid.formats.reference import Layer
from leeward.grid.regrid import cell_area
from leeward.grid.territory import Split
from leeward.labels import ALL


@dataclass
class Reference:
    """Each entry is keyed by pollutant and source, either of which may be `all`."""

    amounts: dict[tuple[str, str], list[sparse.csr_array]] = field(default_factory=dict)
    """By region (row) and cell (column), for the year or for each month."""
    patterns_only: set[tuple[str, str]] = field(default_factory=set)
    """The entries that are not tonnes."""

    def of(self, pollutant: str, source: str) -> list[sparse.csr_array] | None:
        """The entry that says most about one pollutant from one source."""
        keys = (pollutant, source), (ALL, source), (pollutant, ALL)
        return next((self.amounts[key] for key in keys if key in self.amounts), None)


def share_out(layers: Iterable[Layer], split_of: Callable[[xr.DataArray], Split]) -> Reference:
    """Share each layer among the regions and the study's cells, and add up those of one pollutant and source."""
    reference, splits = Reference(), {}
    for layer in layers:
        amounts = layer.amounts * cell_area(layer.amounts) if layer.per_area else layer.amounts
        grid = amounts["lat"].values.tobytes(), amounts["lon"].values.tobytes()
        if grid not in splits:
            splits[grid] = split_of(amounts)
        months, key = [splits[grid](month) for month in amounts.values], (layer.pollutant or ALL, layer.source or ALL)
        if earlier := reference.amounts.get(key):
            if len(earlier) != len(months):
                raise InputError(f"grid.reference: {' from '.join(key)} has both monthly and annual parts.")
            months = [one + other for one, other in zip(earlier, months, strict=True)]
        reference.amounts[key] = months
        if not layer.is_mass:
            reference.patterns_only.add(key)
    return reference


def compare_inventories(totals: xr.DataArray, reference: Reference) -> pd.DataFrame:
    """Annual tonnes in the study and in the reference, for each source and region and for `all` of either.

    A source that the reference lacks is empty there, and is left out of the study's sum over sources too.
    """
    regions, tables = totals["region"].values.tolist(), []
    for pollutant in totals["stressor"].values.tolist():
        theirs = {
            source: sum(month.sum(axis=1) for month in months)
            for (name, source), months in reference.amounts.items()
            if name == pollutant and (name, source) not in reference.patterns_only
        }
        if not theirs:
            continue
        study = totals.sel(stressor=pollutant).transpose("region", "source").to_pandas()
        other = pd.DataFrame(theirs, regions).reindex(columns=[*study.columns, ALL])
        shared = study.columns if ALL in theirs else [source for source in study.columns if source in theirs]
        study[ALL], other[ALL] = study[shared].sum(axis=1), other.sum(axis=1)
        for table in (study, other):
            table.loc[ALL] = table.sum(min_count=1)
        both = pd.DataFrame({"study": study.unstack(), "reference": other.unstack()})
        tables.append(both.rename_axis(["source", "region"]).reset_index().assign(stressor=pollutant, unit="t"))
    columns = ["stressor", "source", "region", "unit", "study", "reference"]
    table = pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    return table.assign(ratio=table["study"] / table["reference"].replace(0, np.nan))
