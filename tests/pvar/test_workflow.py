import json

import numpy as np
import pandas as pd
import pytest
import yaml
from pvar_support import DAHLBERG, long_table, simulated
from support import succeed

from leeward.files.results import read_csv, write_csv
from leeward.paths import bundled
from leeward.pvar.analysis import analyse
from leeward.pvar.chapter import pvar_chapter
from leeward.pvar.load import load_samples
from leeward.pvar.settings import PvarSettings
from leeward.study.example import pvar as example
from leeward.study.example.pvar import simulate

pytestmark = pytest.mark.workflow


def test_a_study_with_only_a_panel_runs_with_the_reference_defaults(tmp_path, reference):
    pd.read_csv(reference / "pvar" / "dahlberg.csv").to_stata(tmp_path / "panel.dta", write_index=False)
    section = {"path": "panel.dta", "unit": "id", "time": "year", "variables": DAHLBERG, "draws": 5}
    succeed(tmp_path, config={"name": "mine", "pvar": section})
    results = tmp_path / "results" / "mine"
    found = read_csv(results / "pvar" / "coefficients.csv")
    assert list(found.columns[:6]) == ["sample", "equation", "variable", "lag", "estimate", "std_error"]
    expected = pd.read_csv(reference / "pvar" / "panelvar_coefficients.csv")[:9]
    np.testing.assert_allclose(found["estimate"].to_numpy().reshape(3, 3).T.ravel(), expected["coef_2step"], rtol=1e-7)
    assert "265 units" in (results / "report.html").read_text("utf-8")


def estimated(folder, section):
    """Write a section's tables to `folder`, and return its settings."""
    settings = PvarSettings.model_validate(section | {"path": folder / section["path"]})
    samples = load_samples(settings)
    for name, table in (analyse(samples.panels, settings, 0) | {"members": samples.members}).items():
        write_csv(table, folder / f"pvar/{name}.csv")
    return settings


def test_one_variable_without_bands_is_drawn(tmp_path):
    long_table(simulated(40, 4)).to_csv(tmp_path / "panel.csv", index=False)
    section = {"path": "panel.csv", "variables": ["a"], "draws": 0, "max_instrument_lag": 1, "collapse": True}
    pvar_chapter(tmp_path, estimated(tmp_path, section), illustrative=False)
    responses = read_csv(tmp_path / "figures/pvar_responses.csv")
    slope = read_csv(tmp_path / "pvar/coefficients.csv")["estimate"].item()
    np.testing.assert_allclose(responses["value"], responses["value"][0] * slope ** np.arange(8))
    assert responses["low"].isna().all()


def test_the_papers_set_up_runs_on_a_file_of_its_shape(tmp_path):
    cities, years = pd.read_csv(bundled("concordances/panel_var_cities.csv"))["unit"], range(2000, 2016)
    values = simulate(example.PI[None], example.A, example.SIGMA, len(cities), len(years), np.random.default_rng(0))
    index = pd.MultiIndex.from_product([cities, years], names=["city", "year"])
    pd.DataFrame(np.exp(values).reshape(-1, 4), index, example.VARIABLES).to_csv(tmp_path / "city_panel.csv")
    config = yaml.safe_load(bundled("papers/panel-var.yaml").read_text("utf-8"))
    config["pvar"]["draws"] = 5
    estimated(tmp_path, config["pvar"])
    found = read_csv(tmp_path / "pvar/diagnostics.csv").set_index("sample")["units"]
    assert found.to_dict() == {"all": 108, "East": 30, "Central": 54, "West": 24}


def test_the_example_recovers_the_model_that_made_it(study_results):
    results = study_results("example", "chapters/pvar.json")
    found = read_csv(results / "pvar" / "coefficients.csv").query("sample == 'all'")
    assert (abs(found["estimate"] - example.PI.ravel()) < 3.5 * found["std_error"]).all()
    responses = read_csv(results / "figures" / "pvar_responses.csv")
    assert len(responses) == 4 * 4 * 8
    assert (responses["low"] <= responses["high"]).all()


@pytest.mark.study
def test_the_open_study(study_results):
    results = study_results("china-2007", "chapters/pvar.json")
    units = read_csv(results / "pvar" / "diagnostics.csv").set_index("sample")["units"]
    lost = read_csv(results / "pvar" / "members.csv").query("sample == 'Paper cities' and status != 'used'")
    assert units[["East", "Central", "West"]].sum() == units["Paper cities"] == 108 - len(lost)
    assert set(lost["status"]) == {"not in the panel", "no data for industry_share"}
    assert "proxy" in " ".join(json.loads((results / "chapters" / "pvar.json").read_text("utf-8"))["assumptions"])
