"""The bootstrap of a panel VAR of the size of the Chinese city panel."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from harness import Figure, seconds, show

from leeward.pvar.model import fit_pvar
from leeward.pvar.settings import PanelModel
from leeward.study.example.pvar import PI, SIGMA, VARIABLES, A, simulate

CITIES, YEARS, DRAWS = 287, 13, 500


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    coords = {"unit": np.arange(CITIES), "time": np.arange(YEARS), "variable": VARIABLES}
    panel = xr.DataArray(simulate(PI[None], A, SIGMA, CITIES, YEARS, rng), coords)
    fit, solved = fit_pvar(panel, PanelModel(variables=VARIABLES, collapse=True)), []
    time = seconds(lambda: solved.append(fit.bootstrap(DRAWS, rng).sizes["draw"]), 1)
    yield Figure("500 two-step bootstrap fits, 287 cities x 13 years x 4 variables, collapsed", time, "s", at_most=30)
    yield Figure("Of those, fits with a solution", solved[0], "fits", at_least=DRAWS)


if __name__ == "__main__":
    show(measure())
