"""Text with any usual separator, split into cells."""

import codecs
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from leeward.errors import InputError
from leeward.files.limits import require_within
from leeward.files.text import clean, decode, evident_encoding, read_bytes

HEADER_WITHIN = 100
"""The number of rows in which a header is looked for."""

_SEPARATORS = "\t;,|"
_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
_FORMULA_GUARD = re.compile(r"^'(?='*[=+\-@])")
_OPENING = 2_000_000
_PIECE = 1 << 22
"""The bytes split at once. More is hardly faster, and leaves gaps in the heap as large as the file."""
_NARROW = 32
"""The most columns that are packed, and the bytes in a packed cell."""


def unpacked(cells: Any) -> np.ndarray:
    """Cells as objects, however `split_columns` holds them."""
    return (
        np.array([cell.decode() for cell in cells.tolist()], object) if cells.dtype.kind == "S" else np.asarray(cells)
    )


def coded_labels(parts: Iterable[Any]) -> tuple[np.ndarray, np.ndarray]:
    """The distinct labels in the parts of a column, and the position among them of each cell's."""
    known: dict[str, int] = {}
    coded = [np.empty(0, np.int32)]
    for part in parts:
        codes, distinct = pd.factorize(unpacked(part) if part.dtype.kind == "S" else part, use_na_sentinel=False)
        labels = (_FORMULA_GUARD.sub("", clean(cell)) for cell in np.asarray(distinct))
        coded.append(np.array([known.setdefault(label, len(known)) for label in labels], np.int32)[codes])
    return np.array([*known], object), np.concatenate(coded)


def labels_of(cells: Any) -> np.ndarray:
    """Cells as clean text, without the `'` that keeps a spreadsheet from taking one for a formula."""
    labels, codes = coded_labels([cells])
    return labels[codes]


def read_utf8(path: str | Path) -> bytes:
    """The text of a file as UTF-8. A file that is so already is not copied, and keeps its mark and its `\\r\\n`."""
    data = read_bytes(Path(path))
    if evident_encoding(data[:4096]) in (None, "utf-8-sig") and b"\0" not in data and not data.endswith(b"\x1a"):
        with suppress(UnicodeDecodeError):
            pieces = (data[at : at + _PIECE] for at in range(0, len(data), _PIECE))
            if data.isascii() or all(codecs.iterdecode(pieces, "utf-8")):
                return data
    return decode(data, path).encode()


def opening(data: bytes) -> str:
    """As much of UTF-8 text as `separator` looks at."""
    return io.TextIOWrapper(io.BytesIO(data), "utf-8-sig").read(_OPENING)


def separator(text: str) -> str:
    """The separator that splits the most lines into the same number of cells. A space stands for any run of them."""
    if stated := re.match(r'"?sep=(.)"?\n', text):
        return stated[1]
    sample = re.sub(r'"[^"]*"', "q", text[:_OPENING]).split("\n", 300)[:300]
    lines = [line for line in sample if line.strip() and not line.startswith("#")]

    def agreement(mark: str) -> int:
        # Beside another separator, commas between digits are decimal marks.
        voting = (line for line in lines if mark != "," or not re.search("[\t;|]", line) or _COMMA.search(line))
        return max(Counter(line.count(mark) for line in voting if mark in line).values(), default=0)

    best = max(_SEPARATORS + "，；", key=agreement)
    if agreement(best):
        return best
    return " " if len({len(line.split()) for line in lines}) == 1 and len(lines) > 1 else ","


def _pieces(data: bytes, mark: str) -> Iterator[bytes]:
    """Some megabytes of whole records at a time, so that a large file is never held twice. `\\n` ends each line."""
    start, quoted = len(codecs.BOM_UTF8) * data.startswith(codecs.BOM_UTF8), b'"' in data
    newline = b"\n" if b"\n" in data else b"\r"
    while start < len(data):
        end, quotes = start, 0
        while end == start or (quotes % 2 and end < len(data)):  # odd if the line break is within quotation marks
            last, end = end, data.find(newline, end + _PIECE) + 1 or len(data)
            quotes += quoted and int(np.count_nonzero(np.frombuffer(data, "u1", end - last, last) == ord('"')))
        piece, start = data[start:end], end
        if b"\r" in piece:
            codes = np.frombuffer(piece + b" ", "u1")
            alone = ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any()
            piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if alone else piece.replace(b"\r", b"")
        if mark == " ":
            piece = re.sub(rb'("[^"]*")| +', lambda m: m[1] or b"\t", re.sub(rb"(?m)^ +| +$", b"", piece))
        yield piece if mark.isascii() else piece.replace(mark.encode(), b"\t")


def _before(flags: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """How many flags are set before each position. They are counted 64 at a time."""
    words = np.frombuffer(np.packbits(flags, bitorder="little").tobytes() + bytes(16), "<u8", len(flags) // 64 + 1)
    word, bit = positions >> 6, (positions & 63).astype(np.uint64)
    return np.cumsum(np.bitwise_count(words), dtype=int)[word] - np.bitwise_count(words[word] >> bit)


def _shape(piece: bytes, mark: str) -> tuple[int, int, bool]:
    """The line breaks in a piece, the most cells that a record can have, and whether a cell may start with a space."""
    codes = np.frombuffer(piece, "u1")
    breaks, marks = codes == ord("\n"), codes == ord(mark)
    ends = lines = np.flatnonzero(breaks)
    if b'"' in piece:
        ends = lines[_before(codes == ord('"'), lines) % 2 == 0]
    width = np.diff(_before(marks, np.append(ends, len(codes))), prepend=0).max() + 1
    breaks |= marks
    return len(lines), int(width), piece.startswith(b" ") or bool((breaks[:-1] & (codes[1:] == ord(" "))).any())


def split_columns(
    data: bytes, mark: str, place: object, labelled: Callable[[np.ndarray], Collection[int]] | None = None
) -> Iterator[Any]:
    """Separated UTF-8 text in blocks of records, blank ones too. A block is a sequence of columns of strings.

    With `labelled`, which picks the columns of labels from the first rows, a long and narrow table is packed to spare
    an object for each cell: those columns are categoricals, and the others are bytes wherever their cells are short.
    """
    if all(piece.decode().isspace() for piece in _pieces(data, ",")):
        raise InputError(f"{place}: is empty.")
    sep = mark if mark.isascii() and mark != " " else "\t"
    heights, widths, padded = zip(*(_shape(piece, sep) for piece in _pieces(data, mark)), strict=True)
    width, done = max(widths), 0
    require_within("table_cells", (sum(heights) + 1) * width, place)
    # pandas takes the width from the first line, and a word there keeps it from reading the label 007 as 7.
    first = (sep.join(['"x"'] * width) + "\n").encode()
    options = {"sep": sep, "header": None, "names": range(width), "na_filter": False, "skip_blank_lines": False}
    options["skipinitialspace"] = sep != "\t" and any(padded)  # it slows the parser

    def parse(piece: bytes, dtype: object = object, **more: object) -> pd.DataFrame:
        try:
            return pd.read_csv(io.BytesIO(first + piece), dtype=dtype, **options, **more)
        except pd.errors.ParserError as error:
            row = re.search(r"(?:row|line) (\d+)", str(error))
            where = f"{place}, near row {done + int(row[1])}" if row else place
            raise InputError(f'{where}: a quotation mark (") is never closed. Close it or take it out.') from None

    types: dict[int, str] = {}
    for piece in _pieces(data, mark):
        if labelled and not done and len(data) > _PIECE / 100 and width <= _NARROW:
            labels = labelled(parse(piece, nrows=HEADER_WITHIN + 1).to_numpy()[1:])
            types = {at: "category" if at in labels else f"S{_NARROW}" for at in range(width)}
        if types:
            block: Any = [_packed(column) for _, column in parse(piece, types, low_memory=False).items()]
            if cut := [at for at, column in enumerate(block) if column.dtype == f"S{_NARROW}"]:
                for at, column in parse(piece, usecols=cut).items():
                    block[at] = column.to_numpy()[1:]
        else:
            block = parse(piece).to_numpy()[1:].T
        done += len(block[0])
        yield block


def _packed(column: pd.Series) -> Any:
    """A column without its first cell. Bytes are as wide as the longest cell, so full width means one may be cut."""
    cells = column.values[1:]
    return cells.astype(f"S{np.strings.str_len(cells).max(initial=1)}") if cells.dtype.kind == "S" else cells


def split_cells(data: bytes, mark: str, place: object) -> np.ndarray:
    """Separated UTF-8 text as a rectangle of strings, one row for each record, blank ones too."""
    return np.hstack([*split_columns(data, mark, place)]).T
