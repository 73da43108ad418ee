"""The worked examples of docs/developing.md, applied to a copy of the project."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml
from grid_support import small_study

from leeward.files.results import read_csv, read_netcdf
from leeward.paths import ROOT

SECTIONS = re.findall(r"(?ms)^### (.*?)\n(.*?)(?=^##+ )", (ROOT / "docs/developing.md").read_text("utf-8"))
CHANGES = {title: re.findall(r"(?s)```(python|diff)\n# (\S+)\n(.*?)```", text) for title, text in SECTIONS}


def apply(file, kind, text):
    if kind == "diff":
        lines, at = file.read_text("utf-8").splitlines(), 0
        for line in text.splitlines():
            if line[0] == "+":
                lines.insert(at, line[1:])
                at += 1
            else:
                at = lines.index(line[1:]) + (line[0] == " ")
                lines[at : at + (line[0] == "-")] = []
        text = "\n".join([*lines, ""])
    file.parent.mkdir(exist_ok=True)
    file.write_text(text, "utf-8")


@pytest.mark.parametrize("title", ["An inventory format", "A risk function", "An air model"])
def test_an_example_touches_one_folder(title):
    assert len({tuple(path.removeprefix("src/").split("/")[:2]) for _, path, _ in CHANGES[title]}) == 1


@pytest.mark.workflow
def test_the_examples_together_run_from_inventory_to_deaths(tmp_path):
    project = tmp_path / "project"
    for part in ("src", "scripts", "workflow", "config", "envs"):
        shutil.copytree(ROOT / part, project / part)
    shutil.copy(ROOT / "Snakefile", project)
    for kind, path, text in (change for changes in CHANGES.values() for change in changes):
        apply(project / path, kind, text)

    config = small_study(tmp_path, {})
    (tmp_path / "mine.json").write_text(json.dumps({"West": {"s0": {"PM2.5": 9e4}}, "East": {"s0": {"PM2.5": 1e4}}}))
    (tmp_path / "rates.csv").write_text("cause,age,rate\nall_causes,all,700\n")
    config["stressors"] |= {"format": "nested", "path": "mine.json"}
    config["air"] = {"model": "box", "box": {"depth": 500}}
    config["health"] = {"functions": ["mine"], "rates": {"path": "rates.csv", "per": 100000}, "draws": 0}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    for arguments in (["check", "config.yaml"], ["run", "-c1", "assess_health"]):
        command, env = [sys.executable, "-m", "leeward", *arguments], os.environ | {"PYTHONPATH": str(project / "src")}
        process = subprocess.run(command, cwd=tmp_path, env=env, text=True, capture_output=True)
        assert process.returncode == 0, process.stdout + process.stderr

    results = tmp_path / "results/small"
    pm25, geography = read_netcdf(results / "air/baseline.nc")["pm25"], read_netcdf(results / "geography/geography.nc")
    assert (pm25 * geography["area"]).sum() * 500 == pytest.approx(1e5 * 1e12 * 0.25 / 365)
    people = geography["population"]
    risk = (people * 1.08 ** (pm25 / 10)).sum(["lat", "lon"]) / people.sum(["lat", "lon"])
    deaths = read_csv(results / "health/impacts.csv").set_index("region")["mean"][people["region"].values]
    np.testing.assert_allclose(deaths, 0.007 * people.sum(["lat", "lon"]) * (1 - 1 / risk), rtol=1e-4)
