"""One period and a whole path of china-2007's CGE model, at 30 regions and 22 sectors. It needs that study's data."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness import Figure, peak_gb, seconds, show

from leeward.cge.load_path import load_dynamics, load_path
from leeward.cge.settings import REFERENCE
from leeward.cge.solver import Solver
from leeward.files.results import read_netcdf
from leeward.paths import ROOT, bundled
from leeward.study.load import load_study


def measure() -> Iterator[Figure]:
    config, target = bundled("china-2007.yaml"), "results/china-2007/cge/benchmark.nc"
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "snakemake", target, "-s", str(ROOT / "Snakefile"), "-c2", "--configfile"]
        subprocess.run([*command, str(config)], cwd=folder, check=True, capture_output=True)
        accounts = read_netcdf(Path(folder, target))
    study = load_study(config)
    settings, year = study.cge, study.year

    def period() -> None:
        """From the accounts to the equilibrium after a year of growth, with no earlier solution to start from."""
        dynamics = load_dynamics(settings, accounts, year)
        base = dynamics.imed.model
        vintage = dynamics.next_vintage(year, dynamics.first_vintage(), base.flows(base.benchmark))
        Solver(base, dynamics.imed.exchange).solve(dynamics.model(year + 1, vintage))

    def path() -> None:
        load_path(settings, REFERENCE, settings.paths[REFERENCE], accounts, year).solve()

    model = load_dynamics(settings, accounts, year).imed.model
    yield Figure("CGE, 30 × 22: unknowns", len(model.names), "variables")
    yield Figure(
        "CGE: largest residual in the base year", np.abs(model.violations(model.benchmark)).max(), "", at_most=1e-8
    )
    yield Figure("CGE: one period, model building included", seconds(period), "s", at_most=3)
    yield Figure("CGE: a path of 23 years, with emissions and controls", seconds(path, 1), "s", at_most=90)
    yield Figure("CGE: peak memory", peak_gb(), "GB")


if __name__ == "__main__":
    show(measure())
