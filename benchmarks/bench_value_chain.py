"""The decomposition against a dense inverse, all extractions, and how both scale. The large case needs 6 GB."""

import tracemalloc
from collections.abc import Iterator

import numpy as np
import xarray as xr
from harness import Figure, seconds, show
from scipy.linalg import lu_factor

from leeward.economy.dataset import economy_dataset
from leeward.value_chain.decomposition import decompose
from leeward.value_chain.extraction import extract

REGIONS, SECTORS, STRESSORS = 31, 42, 7


def study(regions: int, sectors: int) -> tuple[xr.Dataset, xr.DataArray]:
    """A dense table whose columns of A sum to about a half."""
    rng, n = np.random.default_rng(0), regions * sectors
    names = [f"r{i}" for i in range(regions)], [f"s{i}" for i in range(sectors)]
    economy = economy_dataset(*names, ["total"], rng.random((n, n)), sectors * rng.random((n, regions)), rng.random(n))
    coords = {"stressor": [f"e{i}" for i in range(STRESSORS)], "region": names[0], "sector": names[1]}
    return economy, xr.DataArray(rng.random((STRESSORS, regions, sectors)), coords)


def square(economy: xr.Dataset) -> np.ndarray:
    return economy["intermediate"].values.reshape(economy["output"].size, -1)


def measure() -> Iterator[Figure]:
    economy, emissions = study(REGIONS, SECTORS)
    small = seconds(lambda: decompose(economy, emissions), 5)
    yield Figure("Decomposition, 31 x 42, seven stressors", small, "s")
    inverse = seconds(lambda: np.linalg.inv(square(economy)), 5)
    yield Figure("The same, in dense inverses of that size", small / inverse, "x", at_most=4)
    yield Figure("All 31 extractions, both ways", seconds(lambda: extract(economy, emissions), 2), "s", at_most=5)
    small_lu = seconds(lambda: lu_factor(square(economy).T, check_finite=False), 5)

    # Ten times the regions is the hard way to grow: the bilateral terms grow a hundredfold.
    economy, emissions = study(10 * REGIONS, SECTORS)
    large_lu = seconds(lambda: lu_factor(square(economy).T, check_finite=False), 1)
    tracemalloc.start()
    large = seconds(lambda: decompose(economy, emissions), 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Figure("Decomposition, 310 x 42", large, "s")
    yield Figure("Its growth over that of the factorisation", (large / small) / (large_lu / small_lu), "x", at_most=1)
    yield Figure("Its peak memory with the table, in dense matrices", 1 + peak / square(economy).nbytes, "x", at_most=5)


if __name__ == "__main__":
    show(measure())
