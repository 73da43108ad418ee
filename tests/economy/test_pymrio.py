import json
import shutil

import numpy as np
import pandas as pd
import pymrio
import pytest
import xarray as xr
from formats_support import balanced_economy

from leeward.economy.formats.pymrio import read_pymrio_economy, read_pymrio_stressors, write_pymrio
from leeward.economy.leontief import Leontief, matrices, per_output
from leeward.emissions.inventory import build_emissions, emissions_dataset
from leeward.emissions.load import load_inventory
from leeward.emissions.settings import StressorSettings
from leeward.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:::pymrio")


@pytest.fixture(scope="module")
def calculated():
    return pymrio.load_test().calc_all()


@pytest.fixture
def system(calculated):
    return calculated.copy()


def saved(system, tmp_path, **options):
    system.save_all(tmp_path / "系统 a", **options)
    return tmp_path / "系统 a"


@pytest.mark.parametrize("form", ["txt", "csv", "parquet", "zip", "coefficients", "coefficients alone"])
def test_each_form_of_a_saved_system_gives_pymrios_table_and_stressors(system, calculated, tmp_path, form):
    if form.startswith("coefficients"):
        system.Z = system.emissions.F = None
        system.x = None if "alone" in form else system.x
    options = {"csv": {"table_format": "csv", "sep": ";"}, "parquet": {"table_format": "parquet"}}.get(form, {})
    path = saved(system, tmp_path, **options)
    if form == "zip":
        path = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, path.name)
    economy = read_pymrio_economy(path)
    z, y, exports, x = matrices(economy)
    np.testing.assert_allclose(z, calculated.Z, rtol=1e-9)
    np.testing.assert_allclose(x, calculated.x["indout"], rtol=1e-9)
    np.testing.assert_allclose(y.sum(1) + exports, calculated.Y.sum(axis=1), rtol=1e-9)
    assert economy["output"].attrs["units"] == "1e6 USD"
    assert "Export" not in economy["category"]
    table = read_pymrio_stressors(path, "Emissions").query("stressor == 'emission_type1'")
    assert set(table["unit"]) == {"t"}
    np.testing.assert_allclose(
        table.query("sector != 'households'")["value"] * 1e3, calculated.emissions.F.iloc[0], rtol=1e-9
    )


def test_footprints_with_household_emissions_are_pymrios(system, tmp_path):
    path = saved(system, tmp_path)
    economy = read_pymrio_economy(path)
    settings = StressorSettings(format="pymrio", path=path, rows={"SO2": ["emission_type1", "Emission type2"]})
    emissions, _ = build_emissions([load_inventory(settings, economy, 2010)], economy["output"])
    amounts = emissions["emissions"].sel(stressor="SO2").sum("source")
    z, y, exports, x = matrices(economy)
    assert not exports.any()
    indirect = (
        Leontief(per_output(z, x)).multipliers(per_output(amounts.drop_sel(sector="households").values.ravel(), x)) @ y
    )
    direct = amounts.sel(sector="households").values
    assert (direct > 0.1 * indirect).all()
    np.testing.assert_allclose(indirect + direct, system.emissions.D_cba_reg.sum() / 1e3, rtol=1e-9)


def test_pymrio_loads_what_is_written_and_it_reads_back(tmp_path):
    economy, _ = balanced_economy()
    coords = {"stressor": ["SO2", "water"], "region": economy["region"].values}
    coords |= {"sector": [*economy["sector"].values, "households"], "source": ["industry", "power"]}
    values = xr.DataArray(np.random.default_rng(0).random((2, 3, 4, 2)), coords)
    write_pymrio(economy, tmp_path, emissions_dataset(values, {"SO2": "t", "water": "m3"}))
    system = pymrio.load_all(tmp_path)
    system.x = None
    system.calc_all()
    np.testing.assert_allclose(system.x["indout"], economy["output"].values.ravel())
    np.testing.assert_allclose(system.stressors.D_pba_reg, values.sum(["sector", "source"]))
    np.testing.assert_allclose(system.stressors.D_cba_reg.sum(axis=1), values.sum(["region", "sector", "source"]))
    assert not system.stressors.F_Y.xs("government", axis=1, level=1).to_numpy().any()
    xr.testing.assert_identical(read_pymrio_economy(tmp_path), economy)
    back = read_pymrio_stressors(tmp_path).set_index(["stressor", "region", "sector"])["value"]
    expected = values.sum("source").to_series()
    np.testing.assert_allclose(back[expected.index], expected)


def test_regions_whose_sector_lists_differ_are_padded_by_label(system, tmp_path, caplog):
    gone = ("reg2", "mining")
    z, y = system.Z.drop(index=gone, columns=gone), system.Y.drop(index=gone)
    economy = read_pymrio_economy(saved(pymrio.IOSystem(Z=z.iloc[:, ::-1], Y=y), tmp_path))
    assert "reg2/mining were given no output" in caplog.text
    output = economy["output"].to_series()
    assert output[gone] == 0
    np.testing.assert_allclose(output[z.index], z.sum(axis=1) + y.sum(axis=1))
    cell = economy["intermediate"].loc["reg3", "food", "reg2", "trade"]
    assert cell == pytest.approx(z.loc[("reg3", "food"), ("reg2", "trade")])


@pytest.mark.parametrize("name", ["Total", "Everything"])
def test_a_totals_column_in_final_demand_is_never_counted(system, tmp_path, name):
    totals = system.Y.T.groupby(level=0).sum().T
    totals.columns = pd.MultiIndex.from_product([totals.columns, [name]])
    path = saved(pymrio.IOSystem(Z=system.Z, Y=pd.concat([system.Y, totals], axis=1)), tmp_path)
    if name == "Total":
        np.testing.assert_allclose(read_pymrio_economy(path)["output"].values.ravel(), system.x["indout"])
    else:
        with pytest.raises(InputError, match='"Everything" is a total'):
            read_pymrio_economy(path)


def test_factor_inputs_are_value_added_only_if_they_close_the_columns(system, tmp_path, caplog):
    assert "value_added" not in read_pymrio_economy(saved(system, tmp_path))
    assert "not taken as value added" in caplog.text
    system.factor_inputs.F = 0 * system.factor_inputs.F + (system.x["indout"] - system.Z.sum())
    added = read_pymrio_economy(saved(system, tmp_path))["value_added"]
    assert added.sum() == pytest.approx(system.Y.to_numpy().sum())


def test_the_real_wiod_table_passes_with_its_rounding_and_empty_sectors(reference, tmp_path):
    z, y = (pd.read_csv(reference / f"io/wiod2009_{name}.csv.gz", index_col=0) for name in "ZY")
    x = pd.read_csv(reference / "io/wiod2009_x.csv", index_col=0)
    for table in z, y, x:
        table.index = table.index.str.split(".", expand=True).rename(["region", "sector"])
    z.columns, y.columns = z.index, y.columns.str.split(".", expand=True).rename(["region", "category"])
    economy = read_pymrio_economy(saved(pymrio.IOSystem(Z=z, Y=y, x=x), tmp_path), "million USD")
    assert economy["output"].shape == (41, 35)
    assert 0 < np.abs(economy["output"].values.ravel() - x["x"]).max() < 800


def test_faults_are_named(system, tmp_path):
    with pytest.raises(InputError, match="is a pickle"):
        read_pymrio_economy(saved(system, tmp_path, table_format="pkl"))
    path = saved(system, tmp_path)
    for unit in "thousand USD", "million EUR":
        with pytest.raises(InputError, match='states the unit "Mill USD"'):
            read_pymrio_economy(path, unit)
    with pytest.raises(InputError, match='Did you mean "emissions"'):
        read_pymrio_stressors(path, "emision")
    system.x.iloc[3] *= 1.01
    with pytest.raises(InputError, match=r"output differs.*reg1/electricity"):
        read_pymrio_economy(saved(system, tmp_path))
    parameters = json.loads((path / "file_parameters.json").read_text())
    parameters["files"]["Y"]["name"] = "../Y.txt"
    (path / "file_parameters.json").write_text(json.dumps(parameters))
    with pytest.raises(InputError, match="is not a file in this folder"):
        read_pymrio_economy(path)
    with pytest.raises(InputError, match="must hold one system"):
        read_pymrio_economy(path / "emissions")
