import csv
import datetime
import gzip
import itertools
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from formats_support import write_rows, write_xlsx
from hypothesis import given, settings
from hypothesis import strategies as st

from leeward.errors import InputError
from leeward.files.numbers import parse_column
from leeward.files.results import write_csv
from leeward.files.tables import place, read_cells, read_table, sheet_names
from leeward.files.text import read_bytes
from leeward.files.totals import drop_totals

COLUMNS = {"region": str, "base_year": int, "value": float}
LABELS = {
    "gbk": ["北京", "内蒙古", "Hebei", "电力, 热力", "NA"],
    "cp1252": ["São Paulo", "Zürich", "Île-de-France", 'the "North"; east', "007"],
}
NUMBERS = {
    "plain": lambda x: f"{x:.2f}",
    "decimal comma": lambda x: f"{x:.2f}".replace(".", ","),
    "thousands": lambda x: f"{x:,.2f}",
    "European": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    "French": lambda x: f"{x:,.2f}".replace(",", "\u00a0").replace(".", ","),
    "Swiss": lambda x: f"{x:,.2f}".replace(",", "'"),
    "scientific": lambda x: f"{x:.12E}",
    "accounting": lambda x: f" ({-x:.2f}) " if x < 0 else f" {x:.2f} ",
}


def full_width(text):
    return "".join(chr(ord(c) + 0xFEE0) if "!" <= c <= "~" else c for c in text)


def write_xls(path, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(str(path))


@settings(max_examples=200)
@given(st.data())
def test_every_form_of_a_table_reads_alike(tmp_path_factory, data):
    def draw(*options):
        return data.draw(st.sampled_from(options))

    script, kind = draw(*LABELS), draw("text", "text", "text", "xlsx", "xls")
    cents = data.draw(st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=5))
    clean = pd.DataFrame({"region": LABELS[script][: len(cents)], "base_year": 2012, "value": np.divide(cents, 100)})
    number = draw(*NUMBERS.values(), *([float] * 4 if kind != "text" else []))
    widen = draw(str, full_width) if script == "gbk" else str
    case = draw(str, str.upper, lambda name: f" {name.title().replace('_', ' ')} ")
    rows = [[widen(case(name)) for name in [*COLUMNS, "remark"]]]
    for region, year, value in clean.itertuples(index=False):
        cell = number(value)
        cell = widen(cell.replace("\u00a0", " ")) if script == "gbk" and isinstance(cell, str) else cell
        rows.append([widen(region), year, cell, draw("", "see text")])
    order = data.draw(st.permutations(range(4)))
    rows = [[row[at] for at in order] for row in rows]
    if draw(False, True):
        rows.insert(data.draw(st.integers(1, len(rows))), [""] * draw(0, 4))
    rows = draw([], [["Table 3. Output, by region"], [], ["Unit: t"]]) + rows
    rows += draw([], [["Source: a bureau, 2013"]], [[], ["Figures for the last year are estimates"], ["* revised"]])
    path = tmp_path_factory.getbasetemp() / f"表 1.{kind}"
    if kind == "xlsx":
        write_xlsx(path, {"Notes": [["Made up"]], "data": rows})
    elif kind == "xls":
        write_xls(path, rows)
    else:
        rows = [row + [""] * (4 - len(row)) for row in rows] if draw(False, True) else rows
        encoding = draw("utf-8", "utf-8-sig", "utf-16", "utf-16-be", script)
        dialect = {"lineterminator": draw("\n", "\r\n", "\r"), "quoting": draw(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)}
        write_rows(path, rows, draw(",", ";", "\t", "|"), encoding, **dialect)
        if draw(False, False, True):
            path.write_bytes(gzip.compress(path.read_bytes()))
    pd.testing.assert_frame_equal(read_table(path, COLUMNS).reset_index(drop=True), clean, check_exact=True)


@pytest.fixture(params=[1 << 23, 200, 1], ids=["whole", "packed", "packed line by line"])
def read(tmp_path, monkeypatch, request):
    monkeypatch.setattr("leeward.files.cells._PIECE", request.param)

    def from_text(text, columns=None, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(
            tmp_path / "t.csv", {"region": str, "value": float} if columns is None else columns, **options
        )

    return from_text


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("region,value\na,1.234\nb,12", [1.234, 12]),
        ("region;value\na;1.234\nb;0.5", [1.234, 0.5]),
        ("region;value\na;1.234\nb;1.234.567", [1234, 1234567]),
        ("region;value\na;1,234\nb;0,125", [1.234, 0.125]),
        ('region,value\na,"1,234"\nb,2.5', [1234, 2.5]),
        ("# decimal: comma\nregion;value\na;1.234\nb;1,234", [1234, 1.234]),
        ("# decimal: point;\nregion;value\na;1.234\nb;1,234", [1.234, 1234]),
        ("sep=;\nregion;value\na;−1,5\nb;12,34e2", [-1.5, 1234]),
        ("Output, 2012\nregion;value\na;1,5\nb;2,5\nSource: me, you\nNote: a, b", [1.5, 2.5]),
        ("region   value\n a  1.5\nb\u00202", [1.5, 2]),
        ("地区，数值\n北京，1.5\n天津，2", [1.5, 2]),
        (",region,value\n0,a,1\n# a comment, here\n,region,value\n1,b,2", [1, 2]),
        ('region,value\n"two\nlines",1\n5" pipe,2\n', [1, 2]),
        ("region,value,remark\na,1,x\n*,2,", [1, 2]),
        ("region,value\na,1\nSource: cars,2", [1, 2]),
    ],
)
def test_numbers_and_rows_are_taken_as_meant(read, text, values):
    assert read(text)["value"].tolist() == values


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("region;value\na;12\nb;1.234", 'row 3, column "value": "1.234" could be 1.234 or 1234.*# decimal: comma'),
        ('region,value\na,"1,234"', "could be 1.234 or 1234"),
        ("region;value\na;1,5\nb;2.5", "row 3.*does not fit the decimal mark"),
        ("region,value\na,1,5", 'row 2: "5" stands in column 3, which has no name'),
        ("region,value\na,1\nInner Mongolia", 'row 3, column "value": has no value'),
        ("region,value\na,1\n\nInner Mongolia,", "row 4.*has no value"),
        ("region,value\n,1", 'row 2, column "region": has no value'),
        *((f"region,value\na,{cell}", "is not a number") for cell in ("1_0", "inf", "1e999", "5%", "1+1", "#REF!")),
        ("region,value,Value\na,1,2", "more than one column is named value"),
        ("title\nregion,value (kt)\na,1", r'has no column "value". Row 2 has region, value \(kt\)'),
        ('region,value\n"a,1\nb,2', "quotation mark"),
        ("region,value\n", "no rows below it"),
        (" \n", "is empty"),
        ("<html><table>", "is a web page"),
        ("PK\x03\x04 cut short", "cannot be read as a workbook"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_place(read, text, fault):
    with pytest.raises(InputError, match=rf"t\.csv.*{fault}"):
        read(text)


def test_a_file_reads_alike_in_pieces_of_any_size(read, monkeypatch):
    text = "title\n\nregion,value,remark\n" + '"a, b",1,"two\nlines"\n\nc,2\n' * 5
    whole = read(text)
    assert whole["value"].tolist() == [1, 2] * 5
    for size in range(1, 30, 4):
        monkeypatch.setattr("leeward.files.cells._PIECE", size)
        pd.testing.assert_frame_equal(read(text), whole)


@pytest.mark.parametrize("labels", [["007", "7", "7.0"], ["True", "TRUE"], ["x" * 31, "x" * 32, "x" * 33, "京" * 11]])
@pytest.mark.parametrize("kind", [str, pd.Categorical])
def test_labels_are_neither_converted_nor_cut(read, labels, kind):
    text = "region,other\n" + "".join(f"{label},{label}\n" for label in labels)
    table = read(text, {"region": kind}, others=str)
    assert table["region"].tolist() == table["other"].tolist() == labels


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_rows_keep_their_numbers_across_pieces(read, end):
    lines = ['\ufeff"",region,value', f"1,a,{10**35}", "", "# a,b,5", ",region,value", '2, "c, d",', "3,e,(2)"]
    table = read(end.join(lines), blank=["value"]).fillna(0)
    assert [*table.itertuples(name=None)] == [(2, "a", 1e35), (6, "c, d", 0), (7, "e", -2)]
    with pytest.raises(InputError, match='row 8, column "value": "1e" is not a number'):
        read(end.join([*lines, "4,f,1e"]), blank=["value"])


def test_line_ends_may_be_mixed(read):
    assert read("region,value\r\na,1\rb,2\nc,3\r\r\nd,4\r")["value"].to_dict() == {2: 1, 3: 2, 4: 3, 6: 4}


def test_a_late_number_settles_the_decimal_mark_of_earlier_pieces():
    parts = [np.array([b"1.234"] * 1001), np.array([b"5", b""]), np.array([b"0,5"])]
    assert parse_column(parts, str, None, ".")[[0, -1]].tolist() == [1234, 0.5]


@pytest.mark.parametrize("mark", ".,")
def test_packed_numbers_are_read_to_the_last_bit(mark):
    random = np.random.default_rng(0)
    values = np.ldexp(random.uniform(-1, 1, 2000), random.integers(-1074, 1024, 2000)).tolist()
    texts = [form.format(value) for value in values for form in ("{!r}", "{:.22e}")]
    texts += ["-0", "9007199254740993", "9007199254740993.00000000001", "2.2250738585072011e-308", "1e-400", "1" * 30]
    cells = np.array([text.replace(".", mark) for text in texts], "S")
    assert parse_column([cells], str, mark, None).tobytes() == np.array([*map(float, texts)]).tobytes()


def test_packed_cells_are_numbers_only_where_others_are():
    def outcome(cells):
        try:
            return parse_column([cells], str, ".", None).tobytes()
        except InputError as error:
            return str(error)

    for text in ("".join(signs) for size in (1, 2, 3) for signs in itertools.product("1-+e.,", repeat=size)):
        assert outcome(np.array([text], "S")) == outcome(np.array([text], object))


def test_gzip_that_expands_far_is_read_whole(tmp_path):
    (tmp_path / "t.gz").write_bytes(gzip.compress(data := bytes(range(256)) * 20_000))
    assert read_bytes(tmp_path / "t.gz") == data
    noise = np.random.default_rng(0).bytes(150_000)  # with which the start is kept, and the rest is read again
    (tmp_path / "t.gz").write_bytes(gzip.compress(noise + data * 2))
    assert read_bytes(tmp_path / "t.gz") == noise + data * 2


def test_one_column_settles_the_decimal_mark_of_another(read):
    assert read("a;b\n1.234;0,5", {"a": float, "b": float}).values.tolist() == [[1234, 0.5]]


def test_an_unknown_code_page_is_refused_and_the_cure_works(read):
    text = "region,value\nМосква,1\nТула,2"
    with pytest.raises(InputError, match="row 2: the text is not UTF-8") as caught:
        read(text, encoding="cp1251")
    cure = re.search(r'"(# encoding: \w+)"', str(caught.value))[1]
    assert read(f"{cure}\n{text}", encoding="cp1251")["region"].tolist() == ["Москва", "Тула"]


def test_a_code_page_that_could_be_another_is_reported(read, caplog):
    read("region,value\nZürich,1", encoding="cp1252")
    assert not caplog.text
    read("region,value\nPlzeň,1", encoding="cp1250")
    assert 'giving "Plzeò"' in caplog.text


def test_optional_other_blank_and_key_columns(read):
    text = "title\n\nRegion,n,2010,2011\na,1,,2.5\nb,,3,4"
    table = read(text, {"region": str}, optional={"n": int, "absent": str}, others=float, blank=["n", "*"])
    assert table.fillna(-1).to_dict("index") == {
        4: {"region": "a", "n": 1, "2010": -1, "2011": 2.5},
        5: {"region": "b", "n": -1, "2010": 3, "2011": 4},
    }
    assert place(table[table["2011"] > 3], 5).endswith("t.csv, row 5")
    with pytest.raises(InputError, match='row 4: repeats region "a" of row 2'):
        read("region,value\na,1\nb,2\n a,3", keys=["region"])
    with pytest.raises(InputError, match=r"2\.5 is not a whole number"):
        read("year\n2.5", {"year": int})


def test_faults_in_several_columns_come_at_once(read):
    with pytest.raises(InputError) as caught:
        read("region,value\n,1\nb,x")
    assert len(caught.value.problems) == 2


def test_workbooks_from_a_spreadsheet_library(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    sheet = book.active
    sheet.title = "2012 "
    for row in [], [None, "region", "value"], [None, "Hebei", 1], [None, None, 2.5], [None, 11, "3"]:
        sheet.append(row)
    sheet.merge_cells("B3:B4")
    book.copy_worksheet(sheet).title = "2017"
    book["2017"]["C3"] = datetime.date(2017, 1, 5)
    book.save(path)
    columns = {"region": str, "value": float}
    table = read_table(path, columns, sheet="2012")
    assert table.values.tolist() == [["Hebei", 1], ["Hebei", 2.5], ["11", 3]]
    assert place(table, 4).endswith('t.xlsx, sheet "2012 ", row 4')
    assert sheet_names(path) == ["2012 ", "2017"]
    assert read_cells(path)[3].tolist() == ["", "", 2.5]
    for name, fault in (None, "could each be the table"), ("2013", "unknown sheet"), (1, "2017-01-05. is not a number"):
        with pytest.raises(InputError, match=fault):
            read_table(path, columns, sheet=name)


def test_formulas_stay_text_both_ways(tmp_path):
    names = ["=1+1", "@SUM(A1)", "-x", "'=quoted", "__import__('os')"]
    write_csv(pd.DataFrame({"region": names}), tmp_path / "t.csv")
    assert not re.search("(?m)^[=@-]", (tmp_path / "t.csv").read_text())
    assert read_table(tmp_path / "t.csv", {"region": str})["region"].tolist() == names


@pytest.mark.parametrize("word", ["Total", "SUM", "合计", "Grand total:"])
def test_totals_are_checked_and_taken_out(read, word):
    def without_totals(total):
        text = f"region,sector,value\na,x,1.2\na,y,2.2\na,{word},{total}\nb,x,4.1\n{word},x,5.3\n{word},,7.5"
        table = read(text, {"region": str, "sector": str, "value": float}, blank=["sector"])
        return drop_totals(table, ["region", "sector"], ["value"])

    assert without_totals(3.4).index.tolist() == without_totals(3.5).index.tolist() == [2, 3, 5]
    with pytest.raises(InputError, match=r"row 4: the total .* is 3\.6, but its 2 rows add up to 3\.4"):
        without_totals(3.6)
