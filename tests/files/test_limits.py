import gzip
import tracemalloc
import zipfile

import openpyxl
import pytest
from formats_support import write_rows, write_xlsx

from leeward.economy.formats.pymrio import read_pymrio_economy
from leeward.economy.formats.tidy import read_tidy_economy
from leeward.errors import InputError
from leeward.files.limits import LIMITS, require_within
from leeward.files.tables import read_cells


def refused(read, path, variable):
    """Reading is refused, names the variable that raises the limit, and takes little memory."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"LEEWARD_MAX_{variable}"):
            read(path)
        return tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", LIMITS)
def test_each_limit_holds_and_can_be_raised(kind, monkeypatch):
    most = LIMITS[kind][0]
    require_within(kind, most, "f")
    with pytest.raises(InputError, match=f"f: has {most + 1:,}"):
        require_within(kind, most + 1, "f")
    monkeypatch.setenv(f"LEEWARD_MAX_{kind.upper()}", "1e12")
    require_within(kind, most + 1, "f")


def test_a_huge_file_is_not_opened(tmp_path):
    with (tmp_path / "t.csv").open("wb") as stream:
        stream.truncate(LIMITS["file_bytes"][0] + 1)  # sparse: it takes no disk
    assert refused(read_cells, tmp_path / "t.csv", "FILE_BYTES")


def test_one_long_row_does_not_make_a_huge_rectangle(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n" * 100_000 + "," * 100_000)
    assert refused(read_cells, tmp_path / "t.csv", "TABLE_CELLS")


def test_a_stray_value_far_down_a_sheet_is_refused_but_mere_formatting_is_not(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"].number_format = "a", "0.00"
    book.save(tmp_path / "t.xlsx")
    assert read_cells(tmp_path / "t.xlsx").tolist() == [["a"]]
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "t.xlsx")
    assert refused(read_cells, tmp_path / "t.xlsx", "SHEET_CELLS")


def test_archives_that_expand_too_far(tmp_path):
    zeros = bytes(110_000_000)
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(zeros[:10_000_000]) * 500)
    assert refused(read_cells, tmp_path / "t.csv.gz", "EXPANSION")
    with zipfile.ZipFile(write_xlsx(tmp_path / "t.xlsx", {"a": [[1]]}), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("file_parameters.json", zeros)
    assert refused(read_cells, tmp_path / "t.xlsx", "EXPANSION")
    assert refused(read_pymrio_economy, tmp_path / "t.xlsx", "EXPANSION")


def test_a_small_file_cannot_ask_for_a_huge_economy(tmp_path):
    rows = [[f"r{k}", f"s{k}"] * 2 + [1] for k in range(1000)]
    write_rows(
        tmp_path / "intermediate.csv", [["from_region", "from_sector", "to_region", "to_sector", "value"], *rows]
    )
    write_rows(
        tmp_path / "final_demand.csv", [["from_region", "from_sector", "to_region", "value"], ["r0", "s0", "r0", 1]]
    )
    assert refused(read_tidy_economy, tmp_path, "ECONOMY_ROWS")
