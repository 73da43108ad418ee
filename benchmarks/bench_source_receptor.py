"""Memory and time to apply a generated source-receptor matrix that is larger than the memory allowed."""

import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
from harness import Figure, peak_gb, show

from leeward.air.source_receptor.boxes import MICROGRAMS_A_SECOND
from leeward.air.source_receptor.isrm import RESPONSES
from leeward.air.source_receptor.load import load_source_receptor
from leeward.air.source_receptor.settings import SourceReceptorSettings
from leeward.labels import SOURCES

SIDE, STEP, DEPTH, LAYERS, SETS = 90, 0.25, 100.0, [0, 3, 6], 10
CELLS = SIDE**2
RESPONSE = [2.0**-30, 2.0**-31, 2.0**-32]
"""Each slab's response, the same at every receptor, so that the answer is known."""


def write_matrix(path: Path) -> None:
    """A matrix in InMAP's layout, on cells of longitude and latitude."""
    levels = LAYERS[-1] + 1
    south, west = (np.tile(STEP * index, levels) for index in np.divmod(np.arange(CELLS), SIDE))
    layer = np.repeat(np.arange(levels), CELLS)
    cells = {"W": west, "E": west + STEP, "S": south, "N": south + STEP, "Layer": layer, "LayerHeight": DEPTH * layer}
    weather = {"Dz": DEPTH, "Temperature": 280, "S1": 0, "SClass": 0}
    weather |= {f"WindSpeed{power}": 1 for power in ("", "Inverse", "MinusThird", "MinusOnePointFour")}
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.set_fill_off()
        for name, size in {"layer": len(LAYERS), "source": CELLS, "receptor": CELLS, "allcells": len(layer)}.items():
            file.createDimension(name, size)
        file.createVariable("layers", "i4", ("layer",))
        for name in cells | weather:
            file.createVariable(name, "f8", ("allcells",))
        for name in RESPONSES.values():
            file.createVariable(name, "f4", ("layer", "source", "receptor"))
        for name, values in (cells | weather | {"layers": LAYERS}).items():
            file[name][:] = values
        for name in RESPONSES.values():
            for slab, response in enumerate(RESPONSE):
                for start in range(0, CELLS, 10 * SIDE):
                    file[name][slab, start : start + 10 * SIDE] = np.full((10 * SIDE, CELLS), response, "f4")


def apply(path: Path) -> tuple[float, float, float]:
    """Seconds, peak GB and relative error for emissions in every cell and slab, so that all the matrix is read."""
    centres = {name: STEP * (np.arange(SIDE) + 0.5) for name in ("lat", "lon")}
    geography = xr.DataArray(np.ones((1, SIDE, SIDE)), {"region": ["all"], **centres}).to_dataset(name="population")
    coords = {"source": list(SOURCES), "time": pd.date_range("2014", periods=12, freq="MS"), **centres}
    emissions = xr.Dataset(dict.fromkeys(RESPONSES, xr.DataArray(np.ones((5, 12, SIDE, SIDE)), coords)))
    stacks = {"industry": {"height": 350}, "power": {"height": 650}}
    settings = SourceReceptorSettings.model_validate({"path": path, "projection": "+proj=longlat", "stacks": stacks})
    start = time.perf_counter()
    pm25 = load_source_receptor(settings, geography).run_many(emissions for _ in range(SETS))
    elapsed = time.perf_counter() - start
    exact = len(RESPONSES) * 12 * CELLS * MICROGRAMS_A_SECOND * np.dot([3, 1, 1], RESPONSE)
    return elapsed, peak_gb(), float(np.abs(pm25 / exact - 1).max())


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.ncf")
        write_matrix(path)
        yield Figure("Source-receptor matrix, generated: size", path.stat().st_size / 1e9, "GB", at_least=2)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            elapsed, peak, error = pool.apply(apply, [path])
    yield Figure(f"Source-receptor matrix, every row, {SETS} emission sets: time", elapsed, "s")
    yield Figure("Source-receptor matrix: peak memory", peak, "GB", at_most=2)
    yield Figure("Source-receptor matrix: relative error", error, "", at_most=1e-9)


if __name__ == "__main__":
    show(measure())
