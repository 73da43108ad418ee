"""The crosswalks published with Tessum et al. 2019, and the US EPA's list of source classification codes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from leeward.errors import InputError
from leeward.files.tables import Sheet, open_sheet, place, read_table, require_unique
from leeward.files.text import clean, fold, read_text

CODE_DIGITS = 10


def source_codes(codes: pd.Series) -> pd.Series:
    """Source classification codes, with the leading zeros that spreadsheets drop."""
    return codes.str.zfill(CODE_DIGITS)


def _open(path: Path, name: str | None = None) -> Sheet:
    """A sheet with every cell as text."""
    sheet = open_sheet(path, name)
    text = sheet.cells.copy()
    filled = text != ""
    text[filled] = [clean(cell) for cell in text[filled]]
    return replace(sheet, cells=text)


def _heading(sheet: Sheet, name: str, after: int = -1) -> tuple[int, int]:
    """The row and column of the first heading `name` to the right of column `after`."""
    for row, cells in enumerate(sheet.cells[:20]):
        for column in range(after + 1, len(cells)):
            if fold(cells[column]) == fold(name):
                return row, column
    raise InputError(f'{sheet.place}: has no column "{name}".')


def _ragged(path: Path, key: str, first: str) -> pd.DataFrame:
    """The pairs `from`, `to` of a sheet whose rows hold a key and, from the column `first` on, a list of labels."""
    sheet = _open(path)
    header, left = _heading(sheet, key)
    body = sheet.cells[header + 1 :]
    labels = body[:, _heading(sheet, first)[1] :]
    row, column = np.nonzero(labels != "")
    pairs = pd.DataFrame({"from": body[row, left], "to": labels[row, column]}, index=row + header + 2)
    pairs.attrs["place"] = sheet.place
    if pairs.empty:
        raise InputError(f"{sheet.place}: has no rows below its header.")
    if (nameless := pairs["from"] == "").any():
        raise InputError(f'{place(pairs, nameless.idxmax())}: the column "{key}" is empty. Fill it in.')
    return pairs


def read_commodity_items(path: Path) -> pd.DataFrame:
    """Commodities (`from`) and the survey's items (`to`), both by name. A pair that is listed twice counts twice."""
    return _ragged(path, "IO", "CES")


def read_code_industries(path: Path) -> pd.DataFrame:
    """Source codes (`from`) and the names of their industries (`to`)."""
    pairs = _ragged(path, "SCC Code", "BEA Industries")
    return pairs.assign(**{"from": source_codes(pairs["from"])}).drop_duplicates()


def _lookup(sheet: Sheet, key: str, value: str, after: int = -1) -> pd.Series:
    """One of several tables that stand side by side on a sheet."""
    header, left = _heading(sheet, key, after)
    right = _heading(sheet, value, left)[1]
    body = sheet.cells[header + 1 :, [left, right]]
    table = pd.DataFrame(body, np.arange(len(body)) + header + 2, [key, value])
    table = table[(table != "").all(axis=1)]
    table.attrs["place"] = sheet.place
    require_unique(table, [key])
    return table.set_index(key)[value]


def read_end_uses(path: Path) -> pd.Series:
    """The end use of each commodity code."""
    sheet = _open(path, "bea")
    commodities = _heading(sheet, "Commodity Description")[1]
    uses = _lookup(sheet, "Code", "Aggregate Category", commodities - 2)
    return uses.replace(_spelt_out(sheet))


def read_emitters(path: Path) -> pd.Series:
    """The group of emitters of each source code."""
    sheet = _open(path, "scc")
    groups = _lookup(sheet, "Sorted SCC Code", "Group")
    groups.index = source_codes(groups.index.to_series())
    return groups.replace(_spelt_out(sheet))


def _spelt_out(sheet: Sheet) -> dict[str, str]:
    """The full name, which stands on its left, of each abbreviation."""
    header, column = _heading(sheet, "Abbreviation")
    return {short: full for full, short in sheet.cells[header + 1 :, column - 1 : column + 1] if short}


def read_code_tiers(path: Path) -> pd.Series:
    """The Tier 1 category of each source code that has one."""
    table = read_table(path, {"Code": str, "tier 1 code": int}, blank=["tier 1 code"]).dropna()
    table["Code"] = source_codes(table["Code"])
    require_unique(table, ["Code"])
    return table.set_index("Code")["tier 1 code"].astype(int)


def read_items(path: Path) -> list[str]:
    """The survey's items, one a line."""
    return [item for line in read_text(path).splitlines() if (item := clean(line))]
