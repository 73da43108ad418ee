"""A panel with a row for each unit and period, from CSV, Excel or Stata; and a table of groups."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from leeward.errors import InputError, Problems, unknown
from leeward.files.stata import read_stata
from leeward.files.tables import read_table, require_unique
from leeward.files.text import clean


def read_panel(
    path: str | Path,
    unit: str,
    time: str,
    variables: Sequence[str],
    labels: Sequence[str] = (),
    sheet: str | None = None,
) -> pd.DataFrame:
    """The unit and `labels` as text, time as integers, and the variables as floats with NaN where missing."""
    if Path(path).suffix.lower() == ".dta":
        table = _read_stata(Path(path), [unit, *labels], time, variables)
        require_unique(table, [unit, time])
        return table
    columns = {unit: str, time: int} | dict.fromkeys(labels, str) | dict.fromkeys(variables, float)
    return read_table(path, columns, keys=[unit, time], blank=[*variables, *labels], sheet=sheet)


def _read_stata(path: Path, labels: Sequence[str], time: str, variables: Sequence[str]) -> pd.DataFrame:
    """Units and groups carry their value labels. Time keeps Stata's numbering, with adjacent periods 1 apart."""
    raw = read_stata(path, convert_dates=False, convert_categoricals=False)
    shown = read_stata(path, convert_dates=False, columns=[name for name in labels if name in raw])
    if absent := [name for name in (*labels, time, *variables) if name not in raw]:
        raise InputError(*(f"{path}: {unknown('variable', name, raw.columns)}" for name in absent))
    problems = Problems()
    for name in (time, *variables):
        if raw[name].dtype.kind not in "fiu":
            problems.add(f'{path}: "{name}" is stored as text. Convert it with `destring {name}, replace`.')
    problems.raise_any()
    table = raw[[time, *variables]].astype(float)
    for name in labels:
        table[name] = ["" if pd.isna(cell) else clean(cell) for cell in shown[name].astype(object)]
    table.index += 1
    if (broken := (table[labels[0]] == "") | (table[time] % 1 != 0)).any():
        raise InputError(
            f'{path}, row {broken.idxmax()}: needs a unit in "{labels[0]}" and a whole number in "{time}".'
        )
    table = table.astype({time: "int64"})
    table.attrs["place"] = str(path)
    return table


def read_groups(path: str | Path) -> pd.DataFrame:
    """group, unit and, if the file has it, the `name` by which messages call the unit. Groups may overlap."""
    return read_table(path, {"group": str, "unit": str}, optional={"name": str}, keys=["group", "unit"], blank=["name"])
