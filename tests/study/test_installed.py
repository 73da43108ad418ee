"""The wheel, outside the checkout. Each run of the example here is also compared with the checkout's on two cores."""

import os
import signal
import subprocess
import sys
import time

import pytest
from standin_conda import __file__ as standin_conda
from standin_conda import install, make_venv
from workflow_support import assert_same_results

from leeward.paths import ROOT

pytestmark = [pytest.mark.workflow, pytest.mark.environments]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


def finish(command, folder, **options):
    process = subprocess.run(command, cwd=folder, text=True, capture_output=True, **options)
    assert process.returncode == 0, (process.stdout + process.stderr)[-6000:]


def test_init_then_a_run_on_one_core_that_is_killed_twice(wheel, tmp_path, study_results):
    make_venv(tmp_path / "venv", wheel)
    leeward, folder = tmp_path / "venv/bin/leeward", tmp_path / "我的 study"
    finish([leeward, "init", folder], tmp_path)
    finish([leeward, "check", "config.yaml"], folder)
    for log in ("read_economy.log", "grid_emissions/baseline.log"):
        process = subprocess.Popen(
            [leeward, "run", "-c1"], cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True
        )
        while not (folder / "results/example/logs" / log).exists():
            assert process.poll() is None, f"the run ended before {log}"
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        time.sleep(0.5)  # for its children to go
    finish([leeward, "run", "--cores", "1"], folder)
    assert "Findings" in (folder / "results/example/report.html").read_text("utf-8")
    assert_same_results(study_results("example"), folder / "results/example", identical=False)


def test_each_environment_built_alone_runs_its_rules(wheel, tmp_path, study_results):
    # A script falls back on Snakemake's packages, so Snakemake gets no more than the Snakefile needs.
    host = tmp_path / "host"
    make_venv(host, "snakemake", "pydantic")
    install(host / "bin/python", "--no-deps", wheel)
    assert subprocess.run([host / "bin/python", "-c", "import numpy"], capture_output=True).returncode
    conda = tmp_path / "conda/bin"
    conda.mkdir(parents=True)
    (conda / "activate").write_text('export PATH="$1/bin:$PATH"\n')
    (conda / "conda").write_text(f'#!/bin/sh\nexec "{sys.executable}" "{standin_conda}" "{conda.parent}" "$@"\n')
    (conda / "conda").chmod(0o755)
    env = os.environ | {"PATH": os.pathsep.join([str(conda), str(host / "bin"), os.environ["PATH"]])}
    finish([host / "bin/leeward", "run", "--cores", "2", "--sdm", "conda"], tmp_path, env=env)
    assert_same_results(study_results("example"), tmp_path / "results/example", identical=True)
    assert list(tmp_path.glob(".snakemake/conda/*/lib/*/site-packages/leeward/py.typed"))

    (tmp_path / "data/china").mkdir(parents=True)
    (tmp_path / "data/china/province_gdp.csv").write_text("damaged")
    command = [
        host / "bin/leeward",
        "run",
        "results/example/inputs/data/china/province_gdp.csv",
        "-c1",
        "--sdm",
        "conda",
    ]
    fetch = subprocess.run(command, cwd=tmp_path, env=env | {"LEEWARD_DATA": "data"}, text=True, capture_output=True)
    assert "wrong checksum" in fetch.stderr  # the example downloads nothing, so this is the last environment's turn
