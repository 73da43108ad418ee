"""Small grids, emissions and installations for the tests of the outside air models."""

import json
import shlex
import shutil
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from leeward.grid.regrid import cell_area
from leeward.labels import POLLUTANTS, SOURCES


def geography(west, south, step, columns, rows, regions=("West", "East")):
    """A grid that regions share in strips from west to east, with more people to the north."""
    lat, lon = south + step * (np.arange(rows) + 0.5), west + step * (np.arange(columns) + 0.5)
    owner = np.arange(columns) * len(regions) // columns
    fraction = (owner == np.arange(len(regions))[:, None])[:, None, :] * np.ones((rows, 1))
    people = fraction * 1000 * np.arange(1, rows + 1)[:, None]
    dims = ("region", "lat", "lon")
    grid = xr.Dataset({"fraction": (dims, fraction), "population": (dims, people)})
    grid = grid.assign_coords(region=list(regions), lat=lat, lon=lon)
    return grid.assign(area=cell_area(grid))


def emissions(like, pollutants=POLLUTANTS, year=2019, seed=0):
    """Random tonnes, with BC and OC within PM25."""
    coords = {"source": list(SOURCES), "time": pd.date_range(f"{year}-01-01", periods=12, freq="MS")}
    coords |= {"lat": like["lat"].values, "lon": like["lon"].values}
    random, shape = np.random.default_rng(seed), [len(labels) for labels in coords.values()]
    size = {"BC": 0.1, "OC": 0.2}
    return xr.Dataset(
        {name: (list(coords), size.get(name, 1) * random.uniform(1, 2, shape), {"units": "t"}) for name in pollutants},
        coords,
    )


class StandIn:
    """An executable that acts as GEOS-Chem or, given a `version`, as InMAP."""

    def __init__(self, folder, reference, name="gcclassic", **behaviour):
        folder.mkdir(parents=True, exist_ok=True)
        self.path, self.behaviour = folder / name, {"reference": str(reference), **behaviour}
        command = shlex.join([sys.executable, str(Path(__file__).with_name("standin_programs.py")), str(folder)])
        self.path.write_text(f'#!/bin/sh\nexec {command} "$@"\n', "utf-8")
        self.path.chmod(0o755)
        self.act()

    def act(self, **behaviour):
        self.path.with_name("behaviour.json").write_text(json.dumps(self.behaviour | behaviour))

    @property
    def calls(self):
        """The folder, the threads and the arguments of each call."""
        file = self.path.with_name("calls.txt")
        return [line.split() for line in file.read_text().splitlines()] if file.exists() else []

    @property
    def runs(self):
        return [call for call in self.calls if "--dryrun" not in call]


def run_directory(folder, reference, grid="4x5", restart="2019-01-01"):
    """One of the two real run directories, with the recorded restart file dated as asked."""
    recorded = reference / "geos-chem"
    (folder / "Restarts").mkdir(parents=True)
    for file in [
        *(recorded / f"rundir_fullchem_{grid}").iterdir(),
        recorded / "rundir_fullchem_4x5/species_database.yml",
    ]:
        shutil.copyfile(file, folder / file.name)
    target = folder / f"Restarts/GEOSChem.Restart.{restart.replace('-', '')}_0000z.nc4"
    shutil.copyfile(recorded / "output_14.7.0_synthetic/GEOSChem.Restart.20190101_0200z.nc4", target)
    with netCDF4.Dataset(target, "a") as file:
        file["time"].units = f"minutes since {restart} 00:00:00"
    return folder


def inmap_config(folder, reference, version):
    """The recorded TOML with its data files. For 1.9, the mortality key takes that version's form."""
    recorded = reference / "inmap/run_v1.2.1"
    folder.mkdir(parents=True)
    for file in recorded.glob("test*"):
        shutil.copyfile(file, folder / file.name)
    text = (recorded / "point.toml").read_text()
    if version != "1.2.1":
        text = text.replace('MortalityRateColumn = "AllCause"', '[VarGrid.MortalityRateColumns]\nAllCause = "TotalPop"')
    (folder / "mine.toml").write_text(text)
    return folder / "mine.toml"


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")
