"""Tables behind the value of health: surveys, incomes, price indices, prices of care, and series by region."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from leeward.errors import InputError
from leeward.files.names import province_name
from leeward.files.tables import place, read_table, require, require_unique
from leeward.files.totals import drop_totals
from leeward.files.units import money
from leeward.health.formats.risk_tables import require_limits


def _read(path: Path, columns: dict[str, type], numbers: list[str], keys: list[str]) -> pd.DataFrame:
    """A table with a currency and a year. The columns `numbers` may be empty or absent, and no number is below 0."""
    optional: dict[str, type] = {**dict.fromkeys(numbers, float), "source": str}
    table = read_table(path, {"currency": str, "year": int, **columns}, optional=optional, blank=[*optional])
    table = table.assign(**{name: "" if name == "source" else np.nan for name in optional if name not in table})
    units = {label: money(label, place(table)) for label in table["currency"].unique()}
    require(table, table["currency"].map(lambda label: units[label][0] == 1), "give money in single units, as CNY.")
    table["currency"] = table["currency"].map(lambda label: units[label][1])
    for name in (*numbers, *(name for name, kind in columns.items() if kind is float)):
        require(table, ~(table[name] <= 0), f"`{name}` must be above 0.")
    require_unique(table, keys)
    return table


def read_surveys(path: Path) -> pd.DataFrame:
    """`name, year, price_year, currency, value, low, high, source`."""
    table = _read(path, {"name": str, "value": float}, ["price_year", "low", "high"], ["name"])
    require_limits(table, "value")
    return table.assign(price_year=table["price_year"].fillna(table["year"]).astype(int))


def read_incomes(path: Path) -> pd.DataFrame:
    """`currency, year, income, expected_income, price_year, source`."""
    table = _read(path, {"income": float}, ["expected_income", "price_year"], ["currency", "year"])
    return table.assign(price_year=table["price_year"].fillna(table["year"]).astype(int)).sort_values("year")


def read_price_index(path: Path) -> pd.DataFrame:
    """`currency, year, price_index, per_usd, source`."""
    return _read(path, {}, ["price_index", "per_usd"], ["currency", "year"])


def read_care_prices(path: Path) -> pd.DataFrame:
    """`service, year, currency, price, gdp_per_head, source`, each in its year's prices."""
    table = _read(path, {"service": str, "price": float}, ["gdp_per_head"], [])
    several = table["service"].duplicated(keep=False)
    varied = table.groupby("service")["gdp_per_head"].transform("nunique") > 1
    fault = "a service with several prices is regressed on `gdp_per_head`, which each row needs, and which must vary."
    require(table, ~several | (varied & table["gdp_per_head"].notna()), fault)
    return table


def read_regional_series(path: Path) -> pd.DataFrame:
    """Values by region (rows) and year (columns), NaN where there is none. Total rows are checked and left out."""
    header = read_table(path, {"region": str}, others=str, blank=["*"]).columns
    if years := [name for name in header if re.fullmatch(r"\d{4}年?", name)]:
        table = read_table(path, {"region": str, **dict.fromkeys(years, float)}, blank=years)
        values, keys = years, ["region"]
    else:
        table = read_table(path, {"region": str, "year": int, "value": float})
        values, keys = ["value"], ["region", "year"]
    table = drop_totals(table.astype(dict.fromkeys(keys, str)), keys, values)
    require(table, ~(table[values] <= 0).any(axis=1), "each value must be above 0.")
    table["region"] = table["region"].map(lambda label: province_name(label) or label)
    require_unique(table, keys)
    wide = table.set_index("region") if years else table.pivot(index="region", columns="year", values="value")
    wide = wide.rename(columns=lambda year: int(year.removesuffix("年")))
    if wide.columns.has_duplicates:
        raise InputError(f"{place(table)}: has a year twice. Keep one column.")
    wide.attrs = table.attrs
    return wide
