"""Stressors by region and sector: a table with one amount a row, or with a column for each stressor."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from leeward.errors import InputError, listing
from leeward.files.tables import place, read_table
from leeward.files.text import fold
from leeward.files.totals import drop_totals, is_total, require_labels, rounding_step
from leeward.files.units import convert_stressors

COLUMNS = ["region", "sector", "stressor", "unit", "value"]
_WITH_UNIT = re.compile(r"(.+?) ?[(\[](.+)[)\]]")


def _long(path: str | Path, sheet: str | None) -> pd.DataFrame:
    """The `COLUMNS`, from either form. Their labels may be empty, as they are in total rows."""
    labels = dict.fromkeys(COLUMNS[:2], str)
    optional = {"stressor": str, "unit": str, "value": float}
    table = read_table(path, labels, optional=optional, others=str, blank=[*COLUMNS[:4], "*"], sheet=sheet)
    if not (lacking := [name for name in COLUMNS if name not in table]):
        return table[COLUMNS]
    wide = [found for name in table if (found := _WITH_UNIT.fullmatch(name))]
    if len(wide) != len(table.columns) - 2 or not wide or any(fold(found[1]) == "value" for found in wide):
        raise InputError(
            f"{place(table)}: has no column {listing(lacking)}. Besides region and sector it needs either stressor, "
            f'unit and value, or only columns named like "SO2 (kt)". It has {listing(table.columns, 12)}.'
        )
    table = read_table(path, labels, others=float, blank=COLUMNS[:2], sheet=sheet)
    return pd.concat(table[COLUMNS[:2]].assign(stressor=name[1], unit=name[2], value=table[name[0]]) for name in wide)


def read_inventory(path: str | Path, sheet: str | None = None) -> pd.DataFrame:
    """The `COLUMNS` in the file's own regions and sectors, indexed by its rows, with totals checked and taken out."""
    table = _long(path, sheet)
    last = table.iloc[-1]
    for name in ("stressor", "unit"):  # a closing total need not repeat what all rows share
        if not last[name] and is_total(last["region"] or last["sector"]) and table[name].nunique() == 2:
            table.loc[table.index[-1], name] = table[name].iloc[0]
    require_labels(table, ["stressor", "unit"])
    converted, parts = convert_stressors(table), []
    for rows in converted.groupby("stressor", sort=False).indices.values():
        given, held = table["value"].to_numpy()[rows], converted.iloc[rows]
        scale = np.divide(held["value"].to_numpy(), given, out=np.zeros(len(rows)), where=given != 0).max()
        parts.append(drop_totals(held, COLUMNS[:2], ["value"], rounding_step(given) * scale))
    table = pd.concat(parts).sort_index(kind="stable")
    require_labels(table, COLUMNS[:2])
    return table
