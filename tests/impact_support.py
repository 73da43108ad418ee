"""Small impact studies, opened in memory."""

import numpy as np
import pandas as pd
import programs_support
import shapely
import yaml
from grid_support import write_geojson

import leeward
from leeward.grid.settings import GridSettings
from leeward.impact.load import load_emissions, pollutants_of
from leeward.impact.settings import EmissionFiles

HEADER = "lon,lat,pollutant,unit,value,source,height"
EXTENT, GRID = [10, 40, 18, 46], programs_support.geography(10, 40, 1, 8, 6)


def points(folder, name, *rows, header=HEADER):
    """Write a table, and return its entry of `emissions`."""
    (folder / f"{name}.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
    return {"path": f"{name}.csv"}


def write_study(folder, emissions, extent=EXTENT, resolution=1, geography=(), **sections):
    config = {"name": "small", "year": 2019, "emissions": emissions, **sections}
    config["geography"] = {"extent": extent, "resolution": resolution, **dict(geography)}
    (folder / "study.yaml").write_text(yaml.safe_dump(config, sort_keys=False), "utf-8")
    return folder / "study.yaml"


def study(folder, emissions, **settings):
    return leeward.open_study(write_study(folder, emissions, **settings))


def placed(folder, entry, grid=GRID):
    """One entry's tonnes over (source, time, lat, lon)."""
    files = [folder / name for name in np.atleast_1d(entry["path"])]
    entry, key = EmissionFiles(**entry | {"path": files}), "emissions.baseline"
    return load_emissions(entry, key, pollutants_of(entry, key), grid, GridSettings(), 2019)


def peopled(folder):
    """West and East, with 100,000 people in each cell. Sea starts at 16.5°E, and the last column is all sea."""
    shapes = {"West": shapely.box(10, 40, 13, 46), "East": shapely.box(13, 40, 16.5, 46)}
    write_geojson([({"name": name}, shape) for name, shape in shapes.items()], folder / "regions.geojson")
    cells = [(lon + 0.5, lat + 0.5, 1e5) for lon in range(10, 16) for lat in range(40, 46)]
    pd.DataFrame(cells, columns=["lon", "lat", "population"]).to_csv(folder / "people.csv", index=False)
    return {"boundaries": {"path": "regions.geojson"}, "population": {"path": "people.csv"}}


def health(folder):
    """Deaths at 1.06 for 10 µg/m³ above 5, where 1% die in a year."""
    (folder / "rates.csv").write_text("rate\n1000\n")
    return {"functions": ["krewski"], "rates": {"path": "rates.csv"}, "draws": 0}


def observed(folder, value):
    table = pd.read_csv(folder / "people.csv")[["lon", "lat"]].assign(pm25=value)
    table.to_csv(folder / "observed.csv", index=False)
    return {"path": "observed.csv"}


def change(result):
    return result.annual["pm25"] - result.chain.baseline.annual["pm25"]


def summary(result):
    return result.summary().set_index(["variable", "stressor"])["value"]
