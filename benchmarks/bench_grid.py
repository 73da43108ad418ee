"""Gridding at full size: China's provinces on 0.25° cells, eight pollutants, five sources and twelve months."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from harness import Figure, seconds, show

from leeward.files.results import write_netcdf
from leeward.grid.load_allocation import load_allocation
from leeward.grid.load_geography import load_geography, load_territory
from leeward.grid.regrid import regrid_intensive
from leeward.grid.settings import GeographySettings, GridSettings
from leeward.labels import POLLUTANTS, SOURCES
from leeward.study.example.geography import write
from leeward.study.example.shared import provinces


def measure() -> Iterator[Figure]:
    regions, rng = provinces().index.tolist(), np.random.default_rng(0)
    coords = {"stressor": list(POLLUTANTS), "region": regions, "source": list(SOURCES)}
    totals = xr.DataArray(rng.uniform(1, 1e6, [*map(len, coords.values())]), coords)
    emissions = totals.expand_dims(sector=["all"]).to_dataset(name="emissions")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder)
        population = {"path": folder / "population.csv", "variable": "population", "region_column": "region"}
        settings = GeographySettings.model_validate({"boundaries": {"format": "china"}, "population": population})
        took = seconds(lambda: load_territory(settings, regions).fraction)
        yield Figure("Exact shares of 30 provinces in 0.25° cells", took, "s", at_most=1)

        territory, _, geography = load_geography(settings, regions)
        allocation = load_allocation(GridSettings(), lambda: territory, geography, emissions, 2007)[0]
        yield Figure("Grid one simulation", seconds(lambda: allocation.grid(totals)), "s", at_most=0.5)
        gridded = allocation.grid(totals)
        yield Figure("Its transpose", seconds(lambda: allocation.transpose(gridded)), "s", at_most=0.2)
        yield Figure("Write its file", seconds(lambda: write_netcdf(gridded, folder / "grid.nc"), 1), "s", at_most=3)

    world = xr.DataArray(
        rng.random((1800, 3600)), {"lat": np.arange(-89.95, 90, 0.1), "lon": np.arange(0.05, 360, 0.1)}
    )
    took = seconds(lambda: regrid_intensive(world, geography))
    yield Figure("Regrid a global 0.1° field to the study's grid", took, "s", at_most=1.5)


if __name__ == "__main__":
    show(measure())
