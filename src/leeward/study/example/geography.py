"""Where the example's people and power plants are, and when its sources emit. All of it is made up."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from leeward.files.names import province_name
from leeward.files.results import write_csv
from leeward.grid.formats.boundaries import china_provinces
from leeward.study.example.shared import generator, provinces

_STEP = 0.25
_TOWNS = 14

_SEASONS = {
    "agriculture": (0.45, 7),
    "industry": (0.05, 11),
    "power": (0.08, 12),
    "residential": (0.55, 1),
    "transportation": (0.0, 1),
}
"""For each source, the swing of its daily rate over the year, and the month of the peak."""


def _cells(shape: shapely.Geometry) -> np.ndarray:
    """Longitude and latitude of the cell centres within a province."""
    west, south, east, north = np.floor(np.array(shape.bounds) / _STEP)
    lon, lat = np.meshgrid((np.arange(west, east + 1) + 0.5) * _STEP, (np.arange(south, north + 1) + 0.5) * _STEP)
    inside = shapely.contains_xy(shape, lon, lat)
    return np.column_stack([lon[inside], lat[inside]])


def _cluster(cells: np.ndarray, centre: np.ndarray, radius: float) -> np.ndarray:
    """Shares that fall off with distance from a centre."""
    weight = np.exp(-np.hypot(*((cells - centre) * [0.8, 1]).T) / radius)
    return weight / weight.sum()


def write(folder: Path) -> None:
    rng = generator("geography")
    shapes = {province_name(record.attributes["name"]): record.shape for record in china_provinces()}
    people, plants = [], []
    for region, province in provinces().iterrows():
        cells, capital = _cells(shapes[str(region)]), province[["lon", "lat"]].to_numpy(float)
        countryside = _cluster(cells, capital, 2.0)
        towns = cells[rng.choice(len(cells), _TOWNS, p=countryside)]
        urban = rng.dirichlet(np.full(_TOWNS, 2.0)) @ [_cluster(cells, town, 0.25) for town in towns]
        share = 0.15 * _cluster(cells, capital, 0.2) + 0.35 * urban + 0.5 * countryside
        people.append(pd.DataFrame(cells, columns=["lon", "lat"]).assign(population=share * province["population"]))
        count = 4 + round(province["population"] / 8e6)
        sites = cells[rng.choice(len(cells), count, p=share)]
        plants.append(
            pd.DataFrame(sites, columns=["lon", "lat"]).assign(
                region=region, capacity_mw=300 * rng.integers(1, 9, count), year=rng.integers(1975, 2011, count)
            )
        )
        people[-1].insert(2, "region", region)
    write_csv(pd.concat(people).round({"population": 1}), folder / "population.csv")
    write_csv(pd.concat(plants), folder / "plants.csv")
    rates = [
        (source, month, round(1 + swing * np.cos((month - peak) * np.pi / 6), 3))
        for source, (swing, peak) in _SEASONS.items()
        for month in range(1, 13)
    ]
    write_csv(pd.DataFrame(rates, columns=["source", "month", "value"]), folder / "profiles.csv")
