"""The parameter tables of the CGE model: elasticities, the power mix, growth rates and energy balances."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from leeward.cge.dynamics import GLOBAL, REGIONAL, SECTORAL
from leeward.cge.imed import NESTS
from leeward.cge.plants import POWER
from leeward.errors import InputError, listing, unknown
from leeward.files.names import match_column, with_one_spelling
from leeward.files.tables import place, read_table, require, require_unique
from leeward.files.text import clean
from leeward.files.totals import drop_totals
from leeward.labels import ALL, HOUSEHOLDS
from leeward.paths import bundled

_PJ = {"GJ": 1e-6, "TJ": 1e-3, "PJ": 1.0, "EJ": 1e3, "MWh": 3.6e-6, "GWh": 3.6e-3, "TWh": 3.6}
_PJ |= {
    prefix + unit: size * pj
    for prefix, size in (("", 1), ("k", 1e3), ("1e4 ", 1e4), ("M", 1e6))
    for unit, pj in (("tce", 29.3076e-6), ("toe", 41.868e-6))
}


def with_labels(table: pd.DataFrame, path: Path, **known: Sequence[str]) -> pd.DataFrame:
    """Match columns to the model's labels or `all`, which is also what an absent column means.

    A bundled table serves any model, so its rows for sectors that this one lacks are left out.
    """
    for column, labels in known.items():
        if column not in table:
            table = table.assign(**{column: ALL})
        if column == "sector" and Path(path).is_relative_to(bundled("")):
            table = table[table[column].isin([*labels, ALL])]
        table = table.assign(**{column: match_column(table, column, [*labels, ALL], column)})
    return table


def read_elasticities(path: Path, sectors: Sequence[str]) -> xr.DataArray:
    """Over (nest, sector). A row for a sector overrides the row for `all`."""
    table = read_table(path, {"nest": str, "sector": str, "value": float})
    table = with_labels(table.assign(nest=match_column(table, "nest", NESTS, "nest")), path, sector=sectors)
    require_unique(table, ["nest", "sector"])
    require(table, table["value"].between(0, 50), "an elasticity is from 0 to 50.")
    wide = table.pivot(index="sector", columns="nest", values="value").reindex(index=[ALL, *sectors], columns=NESTS)
    wide = wide.fillna(wide.loc[ALL]).drop(ALL)
    if lacking := [nest for nest in NESTS if wide[nest].isna().any()]:
        raise InputError(f'{place(table)}: some sectors have no value for {listing(lacking)}. Add a row for "{ALL}".')
    return xr.DataArray(wide.to_numpy().T, {"nest": list(NESTS), "sector": list(sectors)}, ("nest", "sector"))


def read_power_mix(path: Path, regions: Sequence[str]) -> xr.DataArray:
    """Shares over (region, technology). A region that has rows of its own takes none of those for `all`."""
    table = read_table(path, {"technology": str, "share": float}, optional={"region": str})
    table = table.assign(technology=match_column(table, "technology", POWER, "technology"))
    table = with_labels(table, path, region=regions)
    require_unique(table, ["region", "technology"])
    require(table, table["share"].between(0, 1), "a share is from 0 to 1.")
    wide = table.pivot(index="region", columns="technology", values="share").reindex(columns=POWER).fillna(0)
    for region, total in wide.sum(axis=1).items():
        if abs(total - 1) > 0.01:
            raise InputError(f"{place(table)}: the shares of {region} add up to {total:.4g}, and must add up to 1.")
    if ALL not in wide.index and (lacking := [region for region in regions if region not in wide.index]):
        raise InputError(f'{place(table)}: has no rows for {listing(lacking)}. Add them, or rows for "{ALL}".')
    shares = wide.loc[[region if region in wide.index else ALL for region in regions]].to_numpy()
    return xr.DataArray(shares, {"region": list(regions), "technology": list(POWER)}, ("region", "technology"))


def read_growth(
    path: Path, years: Sequence[int], regions: Sequence[str], sectors: Sequence[str], electricity: str | None
) -> xr.DataArray:
    """Indices over (variable, year, region, subject), which are 1 in the first year.

    The column `sector` names a subject, and the sector `electricity` stands for the power technologies too.
    A rate holds from its year until the next, and the row with the narrower labels wins.
    """
    subjects = {name: [name, *POWER] if name == electricity else [name] for name in (*sectors, *POWER, HOUSEHOLDS)}
    variables = [*REGIONAL, *SECTORAL, *GLOBAL]
    table = read_table(path, {"variable": str, "year": int, "rate": float}, optional={"region": str, "sector": str})
    table = table.assign(variable=match_column(table, "variable", variables, "variable"))
    table = with_labels(table, path, region=regions, sector=list(subjects))
    require_unique(table, ["variable", "region", "sector", "year"])
    require(table, table["rate"].between(-0.5, 0.5), "a rate is a share a year from -0.5 to 0.5: write 3% as 0.03.")
    for column, varying in ("region", REGIONAL + SECTORAL), ("sector", SECTORAL):
        may_differ = table["variable"].isin(varying)
        require(table, may_differ | (table[column] == ALL), f'this variable cannot differ by {column}: write "{ALL}".')
    coords: dict[str, list] = {"variable": variables, "year": list(years), "region": list(regions)}
    coords["subject"] = [*subjects, ALL]
    rates = np.zeros([len(labels) for labels in coords.values()])
    reach = {**subjects, ALL: [*subjects, ALL]}
    table = table.assign(breadth=[-len(reach[name]) for name in table["sector"]], regional=table["region"] != ALL)
    for row in table.sort_values(["breadth", "regional", "year"], kind="stable").itertuples():
        places = regions if row.region == ALL else [row.region]
        cells = np.ix_(np.array(years) >= row.year, np.isin(regions, places), np.isin(reach[ALL], reach[row.sector]))
        rates[variables.index(row.variable)][cells] = row.rate
    rates[:, 0] = 0
    return xr.DataArray((1 + rates).cumprod(1), coords, list(coords))


def read_energy_balance(path: Path) -> pd.DataFrame:
    """`region, category, fuel, value`, in PJ."""
    columns = {"region": str, "sector": str, "fuel": str, "unit": str, "value": float}
    table, keys = read_table(path, columns), ["region", "sector", "fuel"]
    for key in keys:
        table = with_one_spelling(table, key)
    require_unique(table, keys)
    for row, unit in table["unit"].drop_duplicates().items():
        if clean(unit) not in _PJ:
            raise InputError(f"{place(table, row)}: {unknown('unit of energy', unit, _PJ)}")
    require(table, table["value"] >= 0, "energy use is negative. Leave out the outputs of transformation.")
    table = table.assign(value=table["value"] * table["unit"].map(clean).map(_PJ))
    return drop_totals(table, keys, ["value"]).rename(columns={"sector": "category"})
