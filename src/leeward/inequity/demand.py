"""Final demand by year and by group of people (Tessum et al. 2019, Eq. 2 and 3, and the two sections after them)."""

from typing import Literal

import numpy as np
import pandas as pd


def scale_to_year(detail: pd.DataFrame, base: pd.DataFrame, year: pd.DataFrame, parent: pd.Series) -> pd.DataFrame:
    """Eq. 3: each detailed cell × its summary cell in the year / that in the base year, and 0 where the last is 0.

    `parent` gives the summary label of each detailed one. Labels that it lacks are the same at both levels.
    """
    rows, columns = ([parent.get(label, label) for label in axis] for axis in detail.axes)
    then, now = (table.loc[rows, columns].to_numpy() for table in (base, year))
    return detail * np.divide(now, then, out=np.zeros(then.shape), where=then != 0)


def group_shares(
    spending: pd.Series, shares: pd.DataFrame, links: pd.DataFrame, weights: Literal["group", "total"]
) -> pd.DataFrame:
    """Each group's share (column) of each commodity (row), from its `shares` of the items that `links` gives it.

    It is their mean, weighted by the group's own spending on each item or by the total `spending`, and scaled so
    that the groups add up to 1. Commodities with no item in the survey are left out.
    """
    links = links[links["to"].isin(spending.index)]
    share = shares.loc[links["to"]].set_axis(links["from"].to_numpy())
    weight = (share if weights == "group" else share * 0 + 1).mul(spending[links["to"]].to_numpy(), axis=0)
    mean = (weight * share).groupby(level=0).sum() / weight.groupby(level=0).sum()
    mean = mean.fillna(0.0)  # a group that buys none of the items
    return mean.div(mean.sum(axis=1), axis=0)


def split_consumption(consumption: pd.Series, shares: pd.DataFrame) -> pd.DataFrame:
    """Consumption of each commodity (row) by group. One that has no `shares` follows the groups' overall fractions."""
    known = shares.reindex(consumption.index).mul(consumption, axis=0)
    return known.fillna(_pro_rata(consumption, known))


def augment(consumption: pd.DataFrame, investment: pd.Series) -> pd.DataFrame:
    """Add private investment to the groups' consumption, in proportion to each one's fraction of that consumption."""
    return consumption + _pro_rata(investment, consumption)


def _pro_rata(amount: pd.Series, by_group: pd.DataFrame) -> pd.DataFrame:
    totals = by_group.sum()
    return pd.DataFrame(np.outer(amount, totals / totals.sum()), amount.index, by_group.columns)
