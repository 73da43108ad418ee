"""Text files as they come: compressed or not, in any usual encoding, with any usual separator."""

import codecs
import gzip
import io
import logging
import lzma
import re
import shutil
import unicodedata
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from leeward.errors import InputError
from leeward.files.limits import require_unpackable, require_within

HEADER_WITHIN = 100
"""The number of rows in which a header is looked for."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = "\t;,|"
_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
_FORMULA_GUARD = re.compile(r"^'(?='*[=+\-@])")
_OPENING = 2_000_000
_PIECE = 1 << 22
"""The bytes split at once. More is hardly faster, and leaves gaps in the heap as large as the file."""
_NARROW = 32
"""The most columns that are packed, and the bytes in a packed cell."""
_PLAIN = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))  # invisible marks
    | {ord("\u2212"): ord("-")}
)
_SAVE_AS = 'Save it as "CSV UTF-8" or as xlsx, or name its encoding in a first line such as "# encoding: cp1251".'


def clean(cell: object) -> str:
    """A cell as text, with plain characters for full-width ones and single spaces. The number 7.0 is "7"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    return " ".join(text.split())


def fold(label: object) -> str:
    """What is left of a label when case, spacing, hyphens and underscores are set aside."""
    return re.sub(r"[\s_\-–—'’]", "", clean(label)).casefold()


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


def require_file(path: Path) -> None:
    """Refuse what is absent, a folder, or too large."""
    if not path.is_file():
        raise InputError(f"{path}: {'is a folder, and a file is needed' if path.is_dir() else 'no such file'}.")
    require_within("file_bytes", path.stat().st_size, path)


def unpack(data: bytes, opener: Callable[[IO[bytes]], Any], place: object) -> bytes:
    """Unpack with an opener such as `gzip.open`. What expands unusually far is measured before it is kept."""
    packed, kept = io.BytesIO(data), io.BytesIO()
    try:
        with opener(packed) as stream:
            while chunk := stream.read(1 << 22):  # the size that gzip states wraps at 4 GB
                require_unpackable(packed.tell(), stream.tell(), place)
                if kept.tell() + len(chunk) == stream.tell() <= min(30 * packed.tell(), 1 << 30):
                    kept.write(chunk)
            stream.seek(kept.tell())
            shutil.copyfileobj(stream, kept)
        return kept.getvalue()
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{place}: cannot be read ({error}).") from error


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzip."""
    require_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error}).") from error
    return unpack(data, gzip.open, path) if data.startswith(b"\x1f\x8b") else data


def _is_chinese(data: bytes) -> bool:
    """Whether the bytes are GBK. Other code pages can pass for it, but then give rare characters."""
    try:
        wide = Counter(re.sub(r"[\x00-\x7f]+", "", data.decode("gb18030")))
    except UnicodeDecodeError:
        return False
    codes = {character: character.encode("gb18030") for character in wide}
    common = sum(wide[c] for c, code in codes.items() if 0xA1 <= code[0] <= 0xD7 and code[1] >= 0xA1)
    return common >= 0.7 * wide.total()


def _code_page(data: bytes, place: object) -> str:
    """The encoding of bytes that are not Unicode."""
    if _is_chinese(data):
        return "gb18030"
    for word in dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data[:1_000_000])):
        if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\x80-\x89\xa1-\xaf\xb9\xbc-\xbf][a-z]", word):
            line = data.count(b"\n", 0, data.find(word)) + 1
            raise InputError(f"{place}, row {line}: the text is not UTF-8, GBK or Western European. {_SAVE_AS}")
    for word in dict.fromkeys(re.findall(rb"[A-Za-z]*[\x8a-\x9f\xc0-\xff][A-Za-z\xc0-\xff]*", data[:1_000_000])):
        if word.decode("cp1252") != word.decode("cp1250", "replace"):
            logging.getLogger(__name__).warning(
                f'{place} does not state its encoding and was read as Western European, giving "'
                f'{word.decode("cp1252")}"; if that is misspelt, save the file as "CSV UTF-8".'
            )
            break
    return "cp1252"


def _evident_encoding(head: bytes) -> str | None:
    """The encoding that the start of a file marks, states or shows."""
    if marked := next((name for mark, name in _MARKS.items() if head.startswith(mark)), None):
        return marked
    if stated := re.search(rb"(?im)^\"?#\s*encoding\s*[:=]\s*([\w-]+)", head):
        return stated[1].decode()
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def decode(data: bytes, place: object) -> str:
    """Bytes as text, with `\\n` ending each line."""
    encoding = _evident_encoding(data[:4096])
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            text = data.decode(_code_page(data, place))
    except LookupError:
        raise InputError(f'{place}: unknown encoding "{encoding}". {_SAVE_AS}') from None
    except UnicodeError as error:
        raise InputError(f"{place}: the text is damaged or mixes encodings ({error}). {_SAVE_AS}") from None
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{place}: is neither text nor a workbook. Save the table as CSV or xlsx.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_text(path: str | Path) -> str:
    """The text of a file in any usual encoding."""
    return decode(read_bytes(Path(path)), path)


def read_utf8(path: str | Path) -> bytes:
    """The text of a file as UTF-8. A file that is so already is not copied, and keeps its mark and its `\\r\\n`."""
    data = read_bytes(Path(path))
    if _evident_encoding(data[:4096]) in (None, "utf-8-sig") and b"\0" not in data and not data.endswith(b"\x1a"):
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
