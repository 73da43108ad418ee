import numpy as np
import pandas as pd
import pymrio
import pytest
import xarray as xr
from formats_support import JJJ, balanced_economy, write_rows, write_xlsx
from hypothesis import given, settings
from hypothesis import strategies as st
from support import succeed

from leeward.economy import load as economy_inputs
from leeward.economy.formats.tidy import read_tidy_economy, write_tidy_economy
from leeward.economy.settings import EconomySettings
from leeward.emissions import load as stressor_inputs
from leeward.emissions.settings import StressorSettings
from leeward.errors import InputError, Problems
from leeward.files.known import Known
from leeward.files.results import read_csv, read_netcdf
from leeward.study.settings import Study

SECTORS = ["farming", "power", "services"]
HEADER = ["region", "sector", "stressor", "unit", "value"]


@pytest.fixture
def economy(tmp_path):
    economy, _ = balanced_economy()
    write_tidy_economy(economy, tmp_path)
    return economy


def edit(folder, name, change, to=None):
    change(read_csv(folder / f"{name}.csv")).to_csv(folder / f"{to or name}.csv", index=False)


def remove(folder, *names):
    for name in names:
        (folder / f"{name}.csv").unlink()


def write_output(economy, folder, scale=1.0):
    (economy["output"] * scale).to_dataframe("value").to_csv(folder / "output.csv")


def test_an_economy_comes_back_as_it_was_written(economy, tmp_path):
    xr.testing.assert_identical(read_tidy_economy(tmp_path), economy)
    shares = xr.DataArray([0.5, 0.25, 0.25], {"product": SECTORS})
    by_product = {
        name: (shares * economy[name].sum("product")).assign_attrs(units="1e4 CNY")
        for name in ("imports", "final_imports")
    }
    economy = economy.drop_dims("product").assign(by_product)
    write_tidy_economy(economy, tmp_path)
    xr.testing.assert_identical(read_tidy_economy(tmp_path), economy)


def test_a_folder_reads_alike_in_pieces_and_a_repeat_across_them_is_found(economy, tmp_path, monkeypatch):
    monkeypatch.setattr("leeward.files.cells._PIECE", 1000)
    xr.testing.assert_identical(read_tidy_economy(tmp_path), economy)
    edit(tmp_path, "intermediate", lambda table: pd.concat([table, table[:1]]))
    with pytest.raises(InputError, match=r"row 83: repeats .* of row 2\."):
        read_tidy_economy(tmp_path)


def test_the_reference_folder_keeps_its_names_and_sums(reference):
    folder = reference / "value_chain/table"
    economy = read_tidy_economy(folder)
    assert list(economy["region"].values) == ["Capital", "North", "Coast", "Centre", "West"]
    total = sum(
        pd.read_csv(folder / f"{name}.csv")["value"].sum() for name in ("intermediate", "final_demand", "exports")
    )
    assert economy["output"].sum() == pytest.approx(total)


@settings(max_examples=6)
@given(st.data())
def test_each_file_may_have_its_own_form_spelling_order_and_unit(tmp_path_factory, data):
    def draw(*options):
        return data.draw(st.sampled_from(options))

    economy, _ = balanced_economy()
    folder = tmp_path_factory.mktemp("经济 表")
    write_tidy_economy(economy, folder)
    for path in sorted(folder.iterdir()):
        names = draw(JJJ, ["北京市", "天津", "河北省"], ["CN-BJ", "CHIN_TIAN", "HEBEI"])
        table = read_csv(path).replace(dict(zip(JJJ, names, strict=True))).sample(frac=1, random_state=draw(0, 1))
        unit, scale = draw(("万元", 1), ("10^8 yuan", 1e-4), ("CNY", 1e4))
        table = table.assign(unit=unit, value=table["value"] * scale).iloc[:, :: draw(1, -1)]
        path.unlink()
        if draw(False, True):
            write_xlsx(path.with_suffix(".xlsx"), {"a": [["Title"], [*table], *table.values.tolist()]})
        else:
            table.to_csv(path, index=False, sep=draw(";", "\t"), decimal=draw(".", ","), encoding=draw("gbk", "utf-16"))
    xr.testing.assert_allclose(read_tidy_economy(folder).reindex_like(economy), economy, rtol=1e-13)


@pytest.mark.parametrize("with_output", [False, True])
def test_a_table_stored_as_coefficients(economy, tmp_path, with_output):
    a = economy["intermediate"] / economy["output"].rename(region="to_region", sector="to_sector")
    a.to_dataframe("value").to_csv(tmp_path / "coefficients.csv")
    remove(tmp_path, "intermediate")
    if with_output:
        write_output(economy, tmp_path)
    xr.testing.assert_allclose(read_tidy_economy(tmp_path), economy, rtol=1e-12)
    edit(tmp_path, "coefficients", lambda table: table.assign(value=100 * table["value"]))
    with pytest.raises(InputError, match="output differs" if with_output else "not a flow or a percentage"):
        read_tidy_economy(tmp_path)


def add_total(folder, name, label, word):
    def change(table):
        totals = table.groupby([key for key in table if key not in (label, "value")], as_index=False)["value"].sum()
        return pd.concat([table, totals.assign(**{label: word})])

    edit(folder, name, change)


@pytest.mark.parametrize(
    ("name", "label", "fault"),
    [
        ("final_demand", "category", '"All uses" is the sum of rural'),
        ("value_added", "component", '"All uses" is the sum of labour'),
        ("intermediate", "to_sector", 'unknown sector "All uses"'),
        ("intermediate", "from_sector", '"All uses" is the sum of farming'),
        ("final_demand", "to_region", 'unknown region "All uses"'),
    ],
)
def test_totals_are_never_counted_under_any_name(economy, tmp_path, name, label, fault):
    add_total(tmp_path, name, label, "合计")
    xr.testing.assert_identical(read_tidy_economy(tmp_path), economy)
    edit(tmp_path, name, lambda table: table.replace("合计", "All uses"))
    with pytest.raises(InputError, match=fault):
        read_tidy_economy(tmp_path)


def test_margins_may_disagree_by_rounding_and_no_more(economy, tmp_path):
    write_output(economy, tmp_path)
    for path in tmp_path.iterdir():
        edit(tmp_path, path.stem, lambda table: table.round())
    xr.testing.assert_allclose(read_tidy_economy(tmp_path, tolerance=0)["output"], economy["output"], atol=6)
    write_output(economy, tmp_path, 1.01)
    with pytest.raises(InputError, match=r"output\.csv: output differs from the sum of sales by more than rounding"):
        read_tidy_economy(tmp_path)
    remove(tmp_path, "output")
    edit(tmp_path, "value_added", lambda table: table.assign(value=table["value"] * 1.05))
    with pytest.raises(InputError, match="sales differ from inputs, imports and value added"):
        read_tidy_economy(tmp_path)
    remove(tmp_path, "imports")
    with pytest.raises(InputError, match="sales fall short"):
        read_tidy_economy(tmp_path)


def test_thousands_declared_as_millions_are_caught_against_a_stated_gdp(economy, tmp_path):
    for path in tmp_path.iterdir():
        edit(tmp_path, path.stem, lambda table: table.drop(columns="unit"))
    gdp = {"value": 1.1 * float(economy["value_added"].sum()) / 1e6, "unit": "billion USD"}
    for absent in [], ["value_added", "imports"]:
        remove(tmp_path, *absent)
        right = economy_inputs.read_economy(EconomySettings(path=tmp_path, unit="thousand USD", gdp=gdp))
        np.testing.assert_allclose(right["output"], economy["output"] / 1e3)
        with pytest.raises(InputError, match=r"9\d\d\.\d times the stated.*economy\.unit"):
            economy_inputs.read_economy(EconomySettings(path=tmp_path, unit="million USD", gdp=gdp))
    with pytest.raises(InputError, match="has no unit"):
        economy_inputs.read_economy(EconomySettings(path=tmp_path, gdp=gdp))


def test_a_unit_in_the_files_is_held_against_the_config(economy, tmp_path):
    with pytest.raises(InputError, match='states the unit "1e4 CNY"'):
        read_tidy_economy(tmp_path, "1e8 CNY")


@pytest.mark.parametrize(
    ("label", "slip", "fault"),
    [
        ("from_region", "Hebie", 'row 2: unknown region "Hebie". Did you mean "Hebei"'),
        ("from_sector", "farmng", 'row 2: unknown sector "farmng". Did you mean "farming"'),
        ("to_sector", "farmng", 'row 2: unknown sector "farmng". Did you mean "farming"'),
        ("to_region", "天津", "row 5: repeats"),
        ("to_region", "", 'row 2, column "to_region": has no value'),
    ],
)
def test_a_slip_in_a_label_makes_no_new_region_or_sector(economy, tmp_path, label, slip, fault):
    edit(tmp_path, "intermediate", lambda table: table.assign(**{label: [slip, *table[label][1:]]}))
    with pytest.raises(InputError, match=rf"intermediate\.csv, {fault}"):
        read_tidy_economy(tmp_path)


def test_a_misnamed_file_is_not_passed_over(economy, tmp_path):
    (tmp_path / "exports.csv").rename(tmp_path / "export.csv")
    with pytest.raises(InputError, match=r"Name it exports\.csv"):
        read_tidy_economy(tmp_path)


def stressors(folder, rows):
    settings = StressorSettings(path=write_rows(folder / "s.csv", rows))
    table = stressor_inputs.load_inventory(settings, balanced_economy()[0], 2017).table
    return sorted(table.itertuples(index=False, name=None))


def test_stressors_long_or_wide_with_their_totals(tmp_path):
    expected = [
        ("Beijing", "households", "PM25", "t", 1500),
        ("Beijing", "households", "water", "m3", 2e4),
        ("Hebei", "power", "PM25", "t", 200),
        ("Hebei", "power", "water", "m3", 3e4),
    ]
    long = [HEADER, ["北京", "Households", "PM2.5", "kt", 1.5], ["Hebei", "power", "pm25", "t", 200]]
    assert stressors(tmp_path, [*long, ["Total", "", "PM25", "kt", 1.7]]) == expected[::2]
    long += [["Beijing", "households", "water", "万立方米", 2], ["Hebei", "power", "water", "1e4 m3", 3]]
    assert stressors(tmp_path, long) == expected
    wide = [["省份", "部门", "PM2.5 (kt)", "water [10⁴ m³]"], ["北京", "households", 1.5, 2], ["河北", "power", 0.2, 3]]
    assert stressors(tmp_path, [*wide, ["合计", "", 1.7, 5]]) == expected
    assert stressors(tmp_path, [*long[:2], ["Total", "", "", "", 1.5]]) == expected[:1]
    with pytest.raises(InputError, match="row 4: the total"):
        stressors(tmp_path, [*wide, ["合计", "", 2.7, 5]])


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (["北京", "power", "SO₂", "t", 1], "row 3: repeats"),
        (["Hebei", "power", "SO2", "t", -9999], "row 3: emissions of a pollutant cannot be negative"),
        (["Hebei", "power", "SO2", "tons", 1], "row 3: the unit"),
        (["Hebei", "power", "SO2", "", 1], 'row 3, column "unit": has no value'),
        (["Hebei", "powr", "SO2", "t", 1], 'row 3: unknown sector "powr"'),
    ],
)
def test_faults_in_stressors_are_named(tmp_path, row, fault):
    with pytest.raises(InputError, match=fault):
        stressors(tmp_path, [HEADER, ["Beijing", "power", "SO2", "t", 1], row])


def test_a_region_without_rows_is_reported(economy, tmp_path, caplog):
    path = write_rows(tmp_path / "s.csv", [HEADER, ["Hebei", "power", "NOx", "t", 1]])
    stressor_inputs.load_inventory(StressorSettings(path=path), economy, 2017)
    assert "no NOx for Beijing, Tianjin" in caplog.text


def test_a_check_gives_the_faults_of_all_files_at_once(economy, tmp_path):
    first = write_rows(tmp_path / "a.txt", [HEADER, ["Shannxi", "powr", "SO2", "t", 1]])
    second = write_rows(tmp_path / "b.txt", [HEADER, ["Hebei", "power", "NOx", "tons", 1]])
    gdp = {"value": 1, "unit": "CNY"}
    study = Study(name="a", economy={"path": tmp_path, "gdp": gdp}, stressors={"path": [first, second]})
    known, problems = Known(study.year), Problems()
    economy_inputs.check(study.economy, known, problems)
    stressor_inputs.check(study.stressors, known, problems, gridded=False)
    for problem, words in zip(problems.found, ["GDP", "2: unknown region", "2: unknown sector", "tons"], strict=True):
        assert words in problem


@pytest.mark.workflow
def test_a_study_with_the_gaps_of_real_tables(economy, tmp_path):
    """Tianjin lists no farming, which so has no output. Beijing's services have no intermediate sales, and are cut."""
    remove(tmp_path, "value_added", "imports")
    for name in "intermediate", "final_demand", "exports":
        sides = [side for side in ("", "from_", "to_") if f"{side}sector" in read_csv(tmp_path / f"{name}.csv")]
        for side in sides:
            edit(tmp_path, name, lambda t, s=side: t.query(f"not ({s}region == 'Tianjin' and {s}sector == 'farming')"))
    edit(tmp_path, "intermediate", lambda t: t.query("not (from_region == 'Beijing' and from_sector == 'services')"))
    rows = [[region, sector, "SO2", "t", 10] for region in JJJ for sector in [*SECTORS, "households"]]
    write_rows(tmp_path / "stressors.csv", [HEADER, *rows])
    measure = {"region": "Beijing", "sector": "services", "ratio": 0.5}
    config = {"name": "gaps", "economy": {"path": ".."}, "stressors": {"path": "../stressors.csv"}}
    config["scenarios"] = {"cut": {"area": ["Beijing"], "measures": [measure]}}
    work = tmp_path / "工作 目录"
    work.mkdir()
    targets = ["spillover/index.csv", "export/pymrio/cut", "export/tidy/baseline"]
    succeed(work, *(f"results/gaps/{target}" for target in targets), config=config)
    results = work / "results/gaps"
    logs = "".join(path.read_text("utf-8") for path in (results / "logs").rglob("*.log"))
    assert "Tianjin/farming were given no output" in logs
    assert "Beijing/services changes nothing" in logs
    baseline = read_netcdf(results / "economy/baseline.nc")
    assert baseline["output"].sel(region="Tianjin", sector="farming") == 0
    xr.testing.assert_allclose(read_netcdf(results / "economy/cut.nc")["output"], baseline["output"])
    assert read_csv(results / "emissions/cut.csv")["value"].sum() == pytest.approx(120)
    assert read_csv(results / "spillover/index.csv")["spi"].isna().all()
    system = pymrio.load_all(results / "export/pymrio/cut").calc_all()
    assert system.stressors.D_cba_reg.to_numpy().sum() == pytest.approx(120)
    xr.testing.assert_equal(read_tidy_economy(results / "export/tidy/baseline"), baseline)
    exported = StressorSettings(path=results / "export/tidy/baseline/stressors.csv")
    assert stressor_inputs.load_inventory(exported, baseline, 2017).table["value"].sum() == pytest.approx(120)
