"""Concordances: which labels of one classification go to which of another, as a list of pairs or as a matrix."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from leeward.errors import InputError
from leeward.files.numbers import is_number
from leeward.files.tables import HEADER_WITHIN, Sheet, open_sheet, place, read_table, require_unique, sheet_names
from leeward.files.text import clean, fold
from leeward.files.totals import beyond_rounding, is_total, rounding_step


def read_concordance(path: str | Path, targets: Iterable[str] = ()) -> pd.DataFrame:
    """The pairs `from`, `to` and `weight`, indexed by the file's rows. The weight is NaN where none is given.

    A list has those columns. A matrix has a row for each `from` and a column for each `to`, and holds either
    0 and 1 alone, or weights. A matrix is taken the other way round if its rows are the ones named like `targets`.
    """
    sheets = [open_sheet(path, name) for name in sheet_names(path)] or [open_sheet(path)]
    if any({"from", "to"} <= {*map(fold, row)} for sheet in sheets for row in sheet.cells[:HEADER_WITHIN]):
        pairs = read_table(path, {"from": str, "to": str}, optional={"weight": float}, blank=["weight"])
        pairs = pairs.reindex(columns=["from", "to", "weight"])
    else:
        pairs = _from_matrix(sheets[0], {*map(fold, targets)})
    require_unique(pairs, ["from", "to"])
    if (negative := pairs["weight"] < 0).any():
        raise InputError(f"{place(pairs, negative.idxmax())}: a weight is negative. Weights are shares of 0 or more.")
    return pairs


def _without_totals(weights: np.ndarray, labels: np.ndarray, sheet: Sheet) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are not totals, and which those are."""
    kept = np.array([not is_total(label) for label in labels])
    if kept.all() or not kept.any():
        return weights, np.ones(len(labels), bool)
    step = rounding_step(weights) % 1  # whole numbers are counts, and were not rounded
    if beyond_rounding(weights[~kept], weights[kept].sum(axis=0), int(kept.sum()), step).any():
        raise InputError(f'{sheet.place}: "{labels[~kept][0]}" is not the sum of the rest. Correct it or delete it.')
    return weights[kept], kept


def _from_matrix(sheet: Sheet, targets: set[str]) -> pd.DataFrame:
    text = np.frompyfunc(clean, 1, 1)(sheet.cells)
    filled = (text[:, 1:] != "").any(axis=1) & [not cell.startswith("# ") for cell in text[:, 0]]
    header = int(filled.argmax())
    left = int((text[header + 1 :] != "").any(axis=0).argmax())
    columns = np.array([at for at in range(left + 1, text.shape[1]) if text[header, at]], int)
    rows = np.flatnonzero(filled)[1:]
    if not len(rows) or not len(columns) or not any(map(is_number, text[np.ix_(rows, columns)].ravel())):
        raise InputError(
            f'{sheet.place}: is not a concordance. Give the columns "from" and "to", and "weight" if you wish, '
            "or a matrix of 0 and 1 with labels in its first row and column."
        )
    weights = np.nan_to_num(sheet.numbers(rows, columns))
    if (nameless := text[rows, left] == "").any():
        raise InputError(f"{sheet.cell(rows[nameless][0], left)}: the row has no label.")
    weights, down = _without_totals(weights, text[rows, left], sheet)
    weights, across = _without_totals(weights.T, text[header, columns], sheet)
    rows, columns, weights = rows[down], columns[across], weights.T
    row, column = np.nonzero(weights)
    sides = [text[rows[row], left], text[header, columns[column]]]
    sides.sort(key=lambda labels: {*map(fold, labels)} <= targets)
    given = np.nan if np.isin(weights, (0, 1)).all() else weights[row, column]
    pairs = pd.DataFrame({"from": sides[0], "to": sides[1], "weight": given}, index=rows[row] + 1)
    pairs.attrs["place"] = sheet.place
    return pairs
