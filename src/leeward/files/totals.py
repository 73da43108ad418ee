"""Totals that a file carries: recognised, checked against their parts, and never counted twice."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from leeward.errors import InputError
from leeward.files.tables import place
from leeward.files.text import fold

_TOTAL = re.compile(
    r"(grand|sub|all|national|row|column)?(totals?|sum)|all(regions|provinces|sectors)?|summe|(ins)?gesamt|totale"
    r"|[合总小共]计|总和|全国(合计|总计)?"
)


def is_total(label: object) -> bool:
    return bool(_TOTAL.fullmatch(fold(label).strip("*:")))


def rounding_step(values: np.ndarray) -> float:
    """The last decimal place that the values use: 1, 0.1 and so on, or 0 for numbers that were not rounded."""
    sample = values.ravel()[:: max(1, values.size // 100_000)]
    sample = sample[np.isfinite(sample)]
    return next((10.0**-places for places in range(7) if (np.round(sample, places) == sample).all()), 0.0)


def beyond_rounding(
    stated: np.ndarray, total: np.ndarray, terms: np.ndarray | int, step: float, tolerance: float = 1e-4
) -> np.ndarray:
    """Where a stated total misses the sum of its terms by more than their rounding plus a share `tolerance` of it."""
    allowed = step * (terms + 1) / 2 + tolerance * np.maximum(np.abs(stated), np.abs(total))
    return np.abs(stated - total) > allowed + 1e-12 * np.nanmax(np.abs(total), initial=0)


def sums_the_rest(parts: np.ndarray, candidate: int) -> bool:
    """Whether one column is the sum of two or more others, which is how a total shows itself under any name."""
    rest, total = np.delete(parts, candidate, axis=1), parts[:, candidate]
    step = rounding_step(parts)
    if rest.any(axis=0).sum() < 2 or (np.abs(total) > 10 * step * rest.shape[1]).sum() < 3:
        return False
    return not beyond_rounding(total, rest.sum(axis=1), rest.shape[1], step).any()


def drop_totals(
    table: pd.DataFrame, labels: Sequence[str], values: Sequence[str], step: float | None = None
) -> pd.DataFrame:
    """A table from `read_table` without its total rows (Total, SUM, 合计), each checked against the rows that it sums.

    A row sums over those of its `labels` that read as a total or are empty beside one. A column that has no other
    label holds no totals. `step` is what the values were rounded to, if they no longer show it.
    """
    totals = {}
    for name in labels:
        distinct = table[name].unique()
        if 0 < len(found := [label for label in distinct.tolist() if is_total(label)]) < len(distinct):
            totals[name] = found
    if not totals:
        return table
    flags = table[list(labels)].isin(totals)
    summing = flags.any(axis=1)
    parts, sums = table[~summing], table[summing]
    flags = flags[summing] | (sums[list(labels)] == "")
    step = rounding_step(table[list(values)].to_numpy()) if step is None else step
    for pattern in flags.drop_duplicates().to_numpy():
        rows = sums[(flags == pattern).all(axis=1)]
        _check(rows, parts, [name for name, summed in zip(labels, pattern, strict=True) if not summed], values, step)
    return parts


def require_labels(table: pd.DataFrame, labels: Sequence[str]) -> None:
    """Refuse empty labels, which only total rows may have."""
    for label in labels:
        if (empty := table[label] == "").any():
            raise InputError(f'{place(table, empty.idxmax())}, column "{label}": has no value. Fill it in.')


def _check(rows: pd.DataFrame, parts: pd.DataFrame, by: list[str], values: Sequence[str], step: float) -> None:
    both = pd.concat([parts, rows])
    group = both.groupby(by, sort=False).ngroup().to_numpy() if by else np.zeros(len(both), int)
    of_part, of_row = group[: len(parts)], group[len(parts) :]
    terms = np.bincount(of_part, minlength=group.max() + 1)[of_row]
    for name in values:
        total = np.bincount(of_part, parts[name].fillna(0), minlength=group.max() + 1)[of_row]
        if (wrong := beyond_rounding(rows[name].to_numpy(), total, terms, step)).any():
            at = int(wrong.argmax())
            raise InputError(
                f'{place(parts, rows.index[at])}: the total in column "{name}" is {rows[name].iloc[at]:.10g}, but its '
                f"{terms[at]} rows add up to {total[at]:.10g}. Look for a missing or mistyped row, or delete the total."
            )
