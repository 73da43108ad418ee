import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from formats_support import balanced_economy, ceads_rows, sector_list, write_bare, write_ceads, write_rows

from leeward.economy.formats.bare import MAINLAND, read_bare_economy, read_bare_stressors
from leeward.economy.formats.ceads import read_ceads_economy
from leeward.economy.load import read_economy
from leeward.economy.settings import EconomySettings
from leeward.emissions.load import load_inventory
from leeward.emissions.settings import StressorSettings
from leeward.errors import InputError

REGIONS = ["Inner Mongolia", "Henan", "Tibet"]
SECTORS = ["farming", "power", "services"]
N = 9
TIU, FINAL, EX, TFU, ERR, GO = 3 + N, 4 + N, -4, -3, -2, -1


@pytest.fixture
def small():
    economy, errors = balanced_economy(REGIONS, SECTORS, error=1)
    return economy, errors, ceads_rows(economy, errors)


def read(tmp_path, rows, **options):
    return read_ceads_economy(write_ceads(tmp_path / "mrio.xlsx", {"Table": rows}), **options)


@pytest.mark.parametrize(
    ("sheet", "year", "form"),
    [
        ("Table", 2012, {}),
        ("Table_2017", 2017, {}),
        ("Table_2017_consistent", 2017, {"gap": 2}),
        ("Table_2020", 2012, {"chinese": True}),
        ("Table_2020_English Version", 2012, {"spoilt": True}),
    ],
)
def test_each_edition_gives_the_table_and_its_own_sector_list(tmp_path, sheet, year, form):
    sectors = sector_list(year)
    economy, errors = balanced_economy(REGIONS, sectors, error=1)
    path = write_ceads(tmp_path / "表 1.xlsx", {sheet: ceads_rows(economy, errors, sectors.values(), **form)})
    xr.testing.assert_identical(read_ceads_economy(path), economy)
    co2 = load_inventory(StressorSettings(format="ceads_mrio", path=path), economy, year).table
    np.testing.assert_allclose(co2["value"], economy["output"].values.ravel() + errors)
    assert co2.iloc[42].tolist()[:4] == ["Henan", "agriculture", "CO2", "t"]


@pytest.mark.parametrize(
    ("column", "year", "electricity"),
    [("nbs2017_en", 2017, 24), ("nbs2017_zh", 2017, 24), ("ceads2020_en_verbatim", 2012, 25)],
)
def test_the_published_sector_names_choose_the_list(tmp_path, reference, column, year, electricity):
    names = pd.read_csv(reference / "io/ceads_sector_names.csv")[column].tolist()
    economy, errors = balanced_economy(REGIONS[:2], names)
    rows = ceads_rows(economy, errors)
    sectors = list(read(tmp_path, rows)["sector"].values)
    assert sectors == list(sector_list(year))
    assert sectors.index("electricity") + 1 == electricity
    with pytest.raises(InputError, match="Electricity is number 24"):
        read(tmp_path, rows, sectors=list(sector_list(2012 + 2017 - year)))


def test_thirty_provinces_of_thirty_sectors_keep_their_sector_names(tmp_path):
    regions = [name for name in MAINLAND if name != "Tibet"]
    economy, errors = balanced_economy(regions, [f"Sector {k}" for k in range(30)])
    xr.testing.assert_identical(
        read_ceads_economy(write_rows(tmp_path / "t.csv", ceads_rows(economy, errors))), economy
    )


def test_the_miniature_has_the_documented_addresses():
    economy, errors = balanced_economy(MAINLAND, sector_list(2017))
    rows = ceads_rows(economy, errors)
    codes = {name: rows[3][openpyxl.utils.column_index_from_string(name) - 1] for name in ("AXG", "BDE", "BDF", "BDI")}
    assert codes == {"AXG": "FU101", "BDE": "FU202", "BDF": "EX", "BDI": "GO"}
    assert [rows[number - 1][2] for number in (1307, 1309, 1313, 1314)] == ["IM", "VA001", "TVA", "TI"]
    assert rows[1316 - 1][1].startswith("CO2")


def test_a_workbook_with_merged_provinces_and_no_codes(tmp_path, small):
    economy, _, rows = small
    for row, name in zip(
        rows[6 + N :], ["Compensation", "Net taxes", "Depreciation", "Operating surplus"], strict=False
    ):
        row[1] = name
    book = openpyxl.Workbook()
    for row in [["Another title"], *rows[:3], *rows[4:]]:
        book.active.append([cell if cell != "" else None for cell in [*row[:2], *row[3:]]])
    book.active.merge_cells("A5:A7")
    book.save(tmp_path / "t.xlsx")
    xr.testing.assert_allclose(read_ceads_economy(tmp_path / "t.xlsx"), economy)


def test_the_consistent_sheet_is_preferred_and_two_years_need_a_choice(tmp_path, small):
    economy, _, rows = small
    other = ceads_rows(*balanced_economy(REGIONS, SECTORS, seed=1))
    path = write_ceads(tmp_path / "t.xlsx", {"Table_2017": other, "Table_2017_consistent": rows})
    xr.testing.assert_identical(read_ceads_economy(path), economy)
    write_ceads(path, {"Table_2018": other, "Table_2020": rows})
    with pytest.raises(InputError, match="several years"):
        read_ceads_economy(path)
    xr.testing.assert_identical(read_ceads_economy(path, sheet="table_2020"), economy)


def test_the_error_column_is_dropped_with_a_warning_or_kept(tmp_path, small, caplog):
    economy, errors, rows = small
    xr.testing.assert_identical(read(tmp_path, rows), economy)
    assert "error column" in caplog.text
    kept = read(tmp_path, rows, keep_error=True)
    np.testing.assert_allclose(kept["output"].values.ravel(), [row[GO] for row in rows[4 : 4 + N]])
    sales = kept["intermediate"].sum(["to_region", "to_sector"]) + kept["final_demand"].sum(["to_region", "category"])
    np.testing.assert_allclose(sales.values + kept["exports"].values, kept["output"])
    own = kept["final_demand"].sel(category="error", from_region="Henan")
    np.testing.assert_array_equal(own.sel(to_region="Henan"), errors[3:6])
    assert not own.sel(to_region="Tibet").any()
    assert {part.attrs["units"] for part in kept.values()} == {"1e4 CNY"}


@pytest.mark.parametrize("column", [TIU, TFU, GO])
def test_a_renamed_totals_column_is_not_counted(tmp_path, small, column):
    economy, _, rows = small
    rows[2][column], rows[3][column] = "Everything so far", "X9"
    xr.testing.assert_identical(read(tmp_path, rows), economy)


def test_an_unknown_column_that_is_no_total_is_refused(tmp_path, small):
    rows = small[2]
    rows[2][ERR], rows[3][ERR] = "Adjustment", "ADJ"
    with pytest.raises(InputError, match=r"cell AE4: these numbers have no known label"):
        read(tmp_path, rows, tolerance=0)


def test_margins_that_disagree_by_rounding_are_accepted(tmp_path, small):
    economy, _, rows = small
    rounded = [[round(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
    xr.testing.assert_allclose(read(tmp_path, rounded, tolerance=0)["output"], economy["output"], atol=6)


@pytest.mark.parametrize(
    ("row", "column", "fault"),
    [
        (5, 4, "total intermediate use differs.*Inner Mongolia/power"),
        (5, FINAL, "total final use differs"),
        (5, GO, "output differs"),
        (4 + N, 4, "row 15: total intermediate input differs"),
        (7 + N, 4, "total value added differs"),
        (11 + N, 4, "total input differs"),
    ],
)
def test_margins_that_disagree_by_more_are_refused(tmp_path, small, row, column, fault):
    rows = small[2]
    rows[row][column] += 60
    with pytest.raises(InputError, match=fault):
        read(tmp_path, rows)
    assert read(tmp_path, rows, tolerance=0.1).sizes["region"] == 3


@pytest.mark.parametrize(
    ("row", "column", "cell", "fault"),
    [
        (8, 1, "fishing", 'cell B9: Henan has the sector "fishing"'),
        (2, 3, "power", "cell D3: the sector is out of"),
        (1, 6, "Hunan", "columns must have the provinces of the rows"),
        (1, FINAL + 5, "Hunan", "final demand must have the provinces"),
        (3, FINAL, "FU102", "FU101, FU102"),
        (6, 6, "12 kt", 'cell G7: "12 kt" is not a number'),
    ],
)
def test_a_cell_out_of_place_is_named(tmp_path, small, row, column, cell, fault):
    small[2][row][column] = cell
    with pytest.raises(InputError, match=fault):
        read(tmp_path, small[2])


def test_provinces_whose_sector_lists_differ_are_refused(tmp_path):
    rows = ceads_rows(*balanced_economy(MAINLAND[:4], SECTORS))
    del rows[9]
    with pytest.raises(InputError, match="Tianjin has 2 rows, and other provinces 3"):
        read(tmp_path, rows)


def test_the_unit_in_the_title_is_used_and_held_against_the_config(tmp_path, small):
    economy, _, rows = small
    rows[0][0] = "MRIO table (unit: 100 million yuan)"
    np.testing.assert_allclose(read(tmp_path, rows)["output"], economy["output"] * 1e4)
    with pytest.raises(InputError, match='states the unit "100 million yuan"'):
        read(tmp_path, rows, unit="1e4 CNY")


def test_the_bare_export_is_the_workbook_without_value_added(tmp_path, small):
    economy, errors, _ = small
    path, sectors = write_bare(tmp_path / "mrio.txt", economy, errors), tmp_path / "sectors.csv"
    write_rows(sectors, [["sector"], *zip(SECTORS)])
    settings = {"format": "bare", "path": path, "sectors": sectors, "regions": ["内蒙古", "Henan", "Xizang"]}
    xr.testing.assert_identical(read_economy(EconomySettings(**settings)), economy.drop_dims("component"))
    kept = read_economy(EconomySettings(**settings, error_column="keep"))
    np.testing.assert_allclose(kept["output"].values.ravel(), economy["output"].values.ravel() + errors)
    with pytest.raises(InputError, match="has 10 rows and 26 columns, but 31 regions and 3 sectors need 94 and 250"):
        read_bare_economy(path, SECTORS)
    path.write_text("\t" + path.read_text().partition("\t")[2])
    with pytest.raises(InputError, match="a gap in their row 1, column 1"):
        read_bare_economy(path, SECTORS, REGIONS)


def test_a_total_in_a_bare_export_is_never_counted(tmp_path, small):
    economy, errors, _ = small
    values = np.loadtxt(write_bare(tmp_path / "mrio.txt", economy, errors))
    np.savetxt(tmp_path / "more.txt", np.column_stack([values, values.sum(1)]), delimiter="\t")
    xr.testing.assert_identical(read_bare_economy(tmp_path / "more.txt", SECTORS, REGIONS)["output"], economy["output"])
    values[:, -1] = values[:, :-1].sum(1)
    np.savetxt(tmp_path / "instead.txt", values, delimiter="\t")
    with pytest.raises(InputError, match="last column or row is a total"):
        read_bare_economy(tmp_path / "instead.txt", SECTORS, REGIONS, keep_error=True)


def test_bare_stressors_run_down_sectors_then_across_regions_then_blocks(tmp_path):
    path = write_rows(tmp_path / "q.csv", [[1.5, 2, 10, 20], [3, 4, 30, 40]])
    table = read_bare_stressors(path, [("pm2.5", "kt"), ("employment", "1e4 persons")], ["A", "B"], ["a", "b"])
    values = table.set_index(["stressor", "unit", "region", "sector"])["value"]
    assert values["PM25", "t", "A", "b"] == 3000
    assert values["employment", "persons", "B", "a"] == 200_000
    with pytest.raises(InputError, match="each of 1 `blocks`"):
        read_bare_stressors(path, [("SO2", "t")], ["A", "B"], ["a", "b"])
