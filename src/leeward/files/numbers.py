"""Numbers as people write them: with a decimal point or comma, thousands marks, and brackets for a minus."""

import io
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from leeward.errors import InputError
from leeward.files.cells import unpacked
from leeward.files.text import clean

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "#n/a", ".", "..", "...", "…", "-", "--", "–", "—"}
)
"""Ways to write that a cell has no value, in lower case."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_DIGITS = b"0123456789+-eE\0"
"""What a packed number has besides its decimal mark."""
_WRITTEN = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _signed(cell: str) -> str:
    text = clean(cell).removeprefix("'").replace("–", "-")
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _value(text: str, mark: str) -> float:
    return float(re.sub(r"[ '’]", "", text).replace("," if mark == "." else ".", "").replace(",", "."))


def is_number(cell: object) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if isinstance(cell, str):
        return any(pattern.fullmatch(_signed(cell)) for pattern in _WRITTEN.values())
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell or not cell.isascii()):
            text = _signed(cell)
            marks = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(text)]
            if len(marks) == 1:
                return marks[0]
    return None


def _plain(cells: np.ndarray) -> np.ndarray | None:
    """The quick way, for cells that are all finite numbers as Python writes them, or empty."""
    with suppress(ValueError, TypeError, OverflowError):
        kinds = set(map(type, cells))
        texts = cells if kinds == {str} else [cell for cell in cells if type(cell) is str] if str in kinds else []
        if bool in kinds or "_" in "".join(texts):
            return None
        filled = cells != "" if str in kinds else np.ones(len(cells), bool)
        values = np.full(len(cells), np.nan)
        values[filled] = cells[filled].astype(float)
        if np.isfinite(values[filled]).all():
            return values
    return None


def parse_numbers(
    cells: np.ndarray, where: Callable[[int], str], *, decimal: str | None = None, usual: str | None = None
) -> np.ndarray:
    """Cells as floats of the same shape, NaN where they have no value. `where` names the cell at a flat position.

    The decimal mark is `decimal` if that is given, else the one that the cells show, else `usual`. Where it is still
    open and would matter, as in 1,234, the cells are refused.
    """
    flat = cells.ravel()
    plain = _plain(flat)
    if plain is not None and ((decimal or usual) == "." or str not in set(map(type, flat))):
        return plain.reshape(cells.shape)
    mark = decimal or decimal_mark(cell for cell in flat if type(cell) is str) or usual
    if plain is not None and (mark == "." or not any("." in cell for cell in flat if type(cell) is str)):
        return plain.reshape(cells.shape)
    values = np.full(len(flat), np.nan)
    seen: dict[str, float] = {}
    for position, cell in enumerate(flat):
        if isinstance(cell, str):
            if cell not in seen:
                try:
                    seen[cell] = _read(cell, mark)
                except ValueError as error:
                    raise InputError(f'{where(position)}: "{clean(cell)[:60]}" {error}') from None
            values[position] = seen[cell]
        elif is_number(cell):
            values[position] = cell
        else:
            raise InputError(f'{where(position)}: "{cell}" is not a number. Format the cell as a number and retype it.')
    return values.reshape(cells.shape)


def _packed(cells: np.ndarray, mark: str | None) -> np.ndarray | None:
    """The quickest way, for cells of bytes that are all finite numbers without thousands marks, or empty."""
    if cells.dtype.kind != "S":
        return None
    table = bytearray(code if code in _DIGITS else ord("?") for code in range(256))
    table[0] = ord("\n")  # what fills a cell up becomes blank lines, which pandas passes over
    if mark:
        table[ord(mark)] = ord(".")
    if b"?" in (lines := cells.astype(f"S{cells.itemsize + 1}").tobytes().translate(table)):
        return None
    filled, values = cells != b"", np.full(len(cells), np.nan)
    try:
        values[filled] = pd.read_csv(io.BytesIO(lines), header=None, dtype=float, na_filter=False)[0]
    except ValueError:
        return None
    return values if np.isfinite(values[filled]).all() else None


def parse_column(
    parts: Sequence[np.ndarray], where: Callable[[int], str], decimal: str | None, usual: str | None
) -> np.ndarray:
    """Like `parse_numbers`, for a column in parts. All of them have one decimal mark."""
    if len(parts) == 1 and parts[0].dtype == object:
        return parse_numbers(parts[0], where, decimal=decimal, usual=usual)
    telling = (part for part in parts if part.dtype.kind != "S" or part.tobytes().translate(None, _DIGITS))
    cells = (cell for part in telling for at in range(0, len(part), 1000) for cell in unpacked(part[at : at + 1000]))
    mark = decimal or decimal_mark(cells) or usual
    values, start = np.empty(sum(map(len, parts))), 0
    for part in parts:
        if (numbers := _packed(part, mark)) is None:
            numbers = parse_numbers(unpacked(part), lambda at: where(start + at), decimal=mark)  # noqa: B023
        values[start : start + len(part)] = numbers
        start += len(part)
    return values


def _read(cell: str, mark: str | None) -> float:
    if clean(cell).casefold() in MISSING:
        return np.nan
    text = _signed(cell)
    readings = {each: _value(text, each) for each, pattern in _WRITTEN.items() if pattern.fullmatch(text)}
    if not readings or not np.isfinite([*readings.values()]).all():
        raise ValueError("is not a number. Leave only the number in the cell, without a unit, % or footnote mark.")
    if mark is None:
        if readings["."] != readings[","]:
            low, high = sorted(readings.values(), key=abs)
            raise ValueError(
                f"could be {low:g} or {high:.0f}. State the decimal mark in a line above the header, "
                '"# decimal: point" or "# decimal: comma".'
            )
        return readings["."]
    if mark not in readings:
        raise ValueError(f'does not fit the decimal mark "{mark}" of the other numbers. Use one mark throughout.')
    return readings[mark]
