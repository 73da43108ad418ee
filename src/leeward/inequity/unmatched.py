"""Labels that found no partner, with the mass, money or people that they carry."""

import logging
from collections.abc import Iterable

import pandas as pd

from leeward.errors import InputError, listing

COLUMNS = ["kind", "label", "cause", "quantity", "unit", "value", "share"]

logger = logging.getLogger(__name__)


def unmatched(kind: str, cause: str, amounts: pd.Series, total: float, quantity: str, unit: str) -> pd.DataFrame:
    """A row for each label of `amounts` that carries some of the `total`. `cause` says what follows."""
    amounts = amounts.groupby(level=0).sum()
    amounts = amounts[amounts != 0]
    values = kind, amounts.index, cause, quantity, unit, amounts.to_numpy(), amounts.abs().to_numpy() / (total or 1)
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))


def gather(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=COLUMNS)


def _largest(table: pd.DataFrame) -> list[pd.DataFrame]:
    """For each kind and cause, the rows of the quantity of which it carries the most, largest first."""
    parts = []
    for _, rows in table.groupby(["kind", "cause"], sort=False):
        quantity = rows.groupby("quantity", sort=False)["share"].sum().idxmax()
        parts.append(rows[rows["quantity"] == quantity].sort_values("share", ascending=False, kind="stable"))
    return parts


def require_matched(table: pd.DataFrame, most: float) -> None:
    """Stop if the unmatched labels of one kind carry more than the share `most` of any quantity."""
    shares = table.groupby(["kind", "quantity"], sort=False)["share"].transform("sum")
    problems = []
    for rows in _largest(table[shares > most]):
        first = rows.iloc[0]
        amounts = listing((f"{row.label} ({row.value:,.4g} {row.unit})" for row in rows.itertuples()), 20)
        problems.append(
            f"Unmatched {first['kind']} ({first['cause']}): {amounts}. With any others of its kind, that is "
            f"{100 * shares[rows.index[0]]:.3g}% of {first['quantity']}, and inequity.unmatched_share allows "
            f"{100 * most:g}%. Match them, or raise that share."
        )
    if problems:
        raise InputError(*problems)


def warn_unmatched(table: pd.DataFrame) -> None:
    for rows in _largest(table):
        first = rows.iloc[0]
        logger.warning(
            f"Unmatched {first['kind']} {listing(rows['label'], 3)} ({first['cause']}): at most "
            f"{100 * rows['share'].sum():.2g}% of {first['quantity']}, as listed in inequity/unmatched.csv."
        )
