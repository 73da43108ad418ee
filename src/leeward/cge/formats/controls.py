"""The tables of emission controls: sector and fuel conversions, factors, technologies and penetration."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from leeward.cge.formats.parameters import with_labels
from leeward.errors import InputError, unknown
from leeward.files.concordance import read_concordance
from leeward.files.names import match_column
from leeward.files.tables import place, read_table, require, require_unique
from leeward.files.units import money
from leeward.labels import ALL, SOURCES
from leeward.paths import bundled

KEY = "Sector-Fuel-Technology"


def read_fuel_conversion(path: Path, kinds: Sequence[str]) -> pd.DataFrame:
    """`driver, fuel, share`. The shares of each kind of fuel add up to 1, and are equal if no weights are given."""
    table = read_concordance(path)
    table = table.assign(driver=match_column(table, "from", kinds, "kind of fuel"), fuel=table["to"])
    weighted = table.groupby("driver")["weight"].transform("count") > 0
    require(table, ~weighted | (table["weight"] > 0), "give a positive weight to all of a fuel's rows, or to none.")
    require(table, ~table["fuel"].str.contains("-"), "a fuel's name cannot hold a hyphen.")
    if lacking := [kind for kind in kinds if kind not in set(table["driver"])]:
        raise InputError(f"{place(table)}: has no row for {lacking[0]}.")
    weight = table["weight"].fillna(1)
    return table.assign(share=weight / weight.groupby(table["driver"]).transform("sum"))[["driver", "fuel", "share"]]


def read_sector_conversion(
    path: Path, drivers: Sequence[str], users: Sequence[str], regions: Sequence[str]
) -> pd.DataFrame:
    """`region, user, driver, activity, source, weight` for every region and user.

    For each driver a user takes its own rows if it has any, else those for `all`, and likewise for a region.
    """
    columns = {"sector": str, "driver": str, "activity": str, "emission_source": str, "weight": float}
    table = read_table(path, columns, optional={"region": str})
    table = table.assign(
        driver=match_column(table, "driver", drivers, "driver"),
        source=match_column(table, "emission_source", SOURCES, "emission source"),
    )
    table = with_labels(table, path, region=regions, sector=users)
    require_unique(table, ["region", "sector", "driver", "activity", "source"])
    require(table, table["weight"] > 0, "a weight must be positive.")
    require(table, ~table["activity"].str.contains("-"), "an activity's name cannot hold a hyphen.")
    table = table.assign(
        rank=2 * (table["sector"] != ALL) + (table["region"] != ALL),
        user=[list(users) if name == ALL else [name] for name in table["sector"]],
        region=[list(regions) if name == ALL else [name] for name in table["region"]],
    )
    table = table.explode("user").explode("region").reset_index(drop=True)
    keys = ["region", "user", "driver"]
    table = table[table["rank"] == table.groupby(keys)["rank"].transform("max")]
    table = table.assign(weight=table["weight"] / table.groupby(keys)["weight"].transform("sum"))
    return table[[*keys, "activity", "source", "weight"]]


def _matching(table: pd.DataFrame, row: int, pattern: str, pairs: Sequence[str], path: Path) -> np.ndarray:
    """Which `activity-fuel` pairs a pattern with `*` names. Only a bundled table may name none."""
    found = np.array([fnmatchcase(pair, pattern) for pair in pairs], bool)
    if not found.any() and not Path(path).is_relative_to(bundled("")):
        raise InputError(f"{place(table, row)}: {unknown('activity and fuel', pattern, pairs)}")
    return found


def read_factors(path: Path, pairs: Sequence[str], pollutants: Sequence[str]) -> pd.DataFrame:
    """t/PJ with a row for each pair and a column for each pollutant. Later rows override earlier ones."""
    table = read_table(path, {"activity": str, "fuel": str, "pollutant": str, "factor": float})
    table = table.assign(pollutant=match_column(table, "pollutant", pollutants, "pollutant"))
    require_unique(table, ["activity", "fuel", "pollutant"])
    require(table, table["factor"] >= 0, "an emission factor is negative.")
    factors = np.zeros((len(pairs), len(pollutants)))
    for row in table.itertuples():
        named = _matching(table, row.Index, f"{row.activity}-{row.fuel}", pairs, path)
        factors[named, list(pollutants).index(row.pollutant)] = row.factor
    return pd.DataFrame(factors, list(pairs), list(pollutants))


def read_technologies(path: Path, pollutants: Sequence[str], unit: str, exchange_rate: float | None) -> xr.Dataset:
    """`removal` and `cost_per_tonne` over (technology, stressor), and `cost_per_pj`, with costs in `unit`."""
    columns = {"technology": str, "pollutant": str, "removal": float, "cost": float, "cost_unit": str}
    table = read_table(path, columns, blank=["cost", "cost_unit"])
    table = table.assign(stressor=match_column(table, "pollutant", pollutants, "pollutant"))
    require_unique(table, ["technology", "stressor"])
    require(table, table["removal"].between(0, 1, inclusive="left"), "a removal is a share from 0 to below 1.")
    require(table, ~(table["cost"] < 0), "a cost is negative.")
    size, currency = money(unit, "economy.unit, which the CGE model needs")
    costs = pd.DataFrame(0.0, table.index, ["cost_per_tonne", "cost_per_pj"])
    for row in table[table["cost"] > 0].itertuples():
        where = place(table, row.Index)
        if not (parts := re.fullmatch(r"(.+?) ?/ ?(t|GJ|TJ|PJ)", row.cost_unit)):
            raise InputError(f'{where}: write the cost unit like "CNY/t" for a tonne removed or "CNY/GJ" for fuel.')
        multiplier, paid_in = money(parts[1], where)
        if paid_in != currency and exchange_rate is None:
            raise InputError(
                f"{where}: costs are in {paid_in} and the economy is in {currency}. Set cge.controls.exchange_rate."
            )
        cost = row.cost * multiplier / size * (exchange_rate or 1 if paid_in != currency else 1)
        column = "cost_per_tonne" if parts[2] == "t" else "cost_per_pj"
        costs.loc[row.Index, column] = cost * {"t": 1, "GJ": 1e6, "TJ": 1e3, "PJ": 1}[parts[2]]
    found = table.join(costs).set_index(["technology", "stressor"])[["removal", *costs]].to_xarray()
    return found.assign(cost_per_pj=found["cost_per_pj"].sum("stressor"))


def read_penetration(path: Path, onto: xr.DataArray) -> xr.DataArray:
    """Lay a table of percentages on `onto(year, region, pair, technology)`, which holds shares.

    A row is interpolated between its years, and holds its first and last values outside them.
    """
    table = read_table(path, {KEY: str, "region": str}, optional={"source": str}, others=float, blank=["*", "source"])
    years = [name for name in table if name not in (KEY, "region", "source")]
    if strange := [name for name in years if not re.fullmatch(r"\d{4}(\.0)?", name)] or not years:
        raise InputError(f"{place(table)}: each column beside {KEY}, Region and source is a year, not {strange}.")
    years.sort(key=float)
    table = with_labels(table, path, region=onto["region"].values.tolist())
    require_unique(table, [KEY, "region"])
    pairs, technologies = onto["pair"].values.tolist(), onto["technology"].values.tolist()
    shares = onto.values.copy()
    for row, key, region, percent in zip(
        table.index, table[KEY], table["region"], table[years].to_numpy(), strict=True
    ):
        where, given = place(table, row), ~np.isnan(percent)
        if key.count("-") != 2 or not given.any():
            raise InputError(f'{where}: a row needs a name like "PP_MOD-HC1-PWFGD", and a percentage for some year.')
        pattern, technology = key.rsplit("-", 1)
        if technology not in technologies:
            raise InputError(f"{where}: {unknown('technology', technology, technologies)}")
        for at in np.flatnonzero((percent < 0) | (percent > 100))[:1]:
            raise InputError(
                f"{where}: the penetration of {technology} is {percent[at]:g}% in {years[at]}. It is from 0 to 100."
            )
        path_of_row = np.interp(onto["year"].values, np.array(years, float)[given], percent[given]) / 100
        cells = np.outer(
            (onto["region"].values == region) | (region == ALL), _matching(table, row, pattern, pairs, path)
        )
        shares[..., technologies.index(technology)][:, cells] = path_of_row[:, None]
    return onto.copy(data=shares)
