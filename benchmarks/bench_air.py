"""The built-in air model in `china-2007`, from regional totals to anchored PM2.5. It needs LEEWARD_DATA or a network.

The first run reads the climate, factorises and fits the background. The memory includes that of building the study.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from harness import Figure, peak_gb, seconds, show

import leeward
from leeward.paths import bundled


def measure() -> Iterator[Figure]:
    study = leeward.open_study(bundled("china-2007.yaml"))
    totals, people = study.totals, study.geography["population"].sum("region")
    study.allocation, study.observed  # noqa: B018  # they are no part of the model
    first = seconds(lambda: study.pm25_atmosphere.baseline, 1)
    yield Figure(f"Built-in air model, {people.size:,} cells: first annual run", first, "s", at_most=8)
    air = study.pm25_atmosphere
    yield Figure("Built-in air model: each further one", seconds(lambda: air.concentrations(totals)), "s", at_most=0.6)
    many = totals * xr.DataArray(np.linspace(0.5, 1, 32), dims="case")
    yield Figure("Built-in air model: each of 32 at once", seconds(lambda: air.concentrations(many), 1) / 32, "s")
    yield Figure("Built-in air model: a run with months", seconds(lambda: air.model.run(air.model.baseline)), "s")
    yield Figure("Built-in air model: one adjoint", seconds(lambda: air.sensitivity(people)), "s")
    more, less = air.concentrations(totals * xr.DataArray([1 + 1e-6, 1 - 1e-6], dims="case"))["pm25"]
    gap = abs((air.sensitivity(people) * totals).sum() / ((more - less) * people).sum() * 2e-6 - 1)
    yield Figure("Built-in air model: adjoint against finite differences", float(gap), "relative", at_most=1e-6)
    yield Figure("Built-in air model: peak memory", peak_gb(), "GB", at_most=2)


if __name__ == "__main__":
    show(measure())
