"""An impact study through the workflow, to its report."""

import subprocess
import sys

import pytest
from impact_support import health, observed, peopled, points, summary, write_study

import leeward
from leeward.files.results import read_csv
from leeward.paths import ROOT

BARE_SNAKEMAKE = "import sys, snakemake.cli; sys.modules.update(numpy=None, pandas=None); snakemake.cli.main()"


@pytest.mark.workflow
def test_one_plant_to_its_report_from_a_snakefile_with_no_numpy(tmp_path):
    entries = {"plant": points(tmp_path, "plant", "12.5,42.5,PM25,t,800,power,200", "12.5,42.5,SO2,t,5000,power,200")}
    sections = {"geography": peopled(tmp_path), "air": {"observed": observed(tmp_path, 30)}, "health": health(tmp_path)}
    config, results = write_study(tmp_path, entries, **sections), tmp_path / "results/small"
    in_memory = summary(leeward.open_study(config).evaluate("plant"))
    command = [sys.executable, "-c", BARE_SNAKEMAKE, "-c1", "-s", ROOT / "Snakefile", "--configfile", config]
    run = subprocess.run(command, cwd=tmp_path, text=True, capture_output=True)
    assert run.returncode == 0, run.stderr[-6000:]
    assert read_csv(results / "summary.csv")["value"].tolist() == pytest.approx(in_memory.tolist())
    tonnes = read_csv(results / "impact/emissions.csv").groupby("simulation")["value"].sum()
    assert tonnes.to_dict() == pytest.approx({"baseline": 0, "plant": 5800})
    page = (results / "report.html").read_text("utf-8")
    assert "plant emits 800 t of primary PM2.5 and 5 kt of SO2" in page
    assert "the PM2.5 that 3.6 million people breathe rises" in page
    assert "more deaths a year from PM2.5" in page
    assert "within 500 km of the grid" in page
    assert "not compared with observations: the baseline emits nothing" in page
    assert "the observed field, to which each change is added" in page
    assert "times the ratio of the simulation" not in page
