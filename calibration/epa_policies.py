"""Three policies that the US EPA ran through CMAQ (Industrial Economics 2019), as emissions and responses."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from leeward.files.retrieve import locate, version_of, versions
from leeward.files.units import factor
from leeward.grid.formats.counties import read_tracts
from leeward.grid.regrid import cell_of
from leeward.grid.territory import covering_grid
from leeward.impact.tally import Tally

CASES = {
    "CPP": ("2025ef_v6_11g", "2025ef_ghg-1S_v6_11g"),
    "Tier3": ("2030rg_ref_v5_07e", "2030rg_ctl_v5_07e"),
    "cement": ("2025ef_v6_11g", "2025ef_cement_v6_11g"),
}
"""The inventories without and with each policy."""
STACKS = {"nonpoint": 0.0, "point_lowstacks": 30.0, "point_medstacks": 150.0, "point_tallstacks": 300.0}
"""The assumed height of each class, in metres."""
COLUMNS = {"PM25": "PEC", "SO2": "SO2", "NOx": "NOX", "NH3": "NH3", "NMVOC": "VOC_A"}
"""Elemental carbon is the only primary particle that the EPA's totals count."""

GRID = covering_grid((-138, 17, -54, 59), 0.25, 1)
YEAR = 2017
_PROJECTION = pyproj.Proj("+proj=lcc +lat_1=33 +lat_2=45 +lat_0=40 +lon_0=-97 +R=6370000 +units=km")
_COARSE, _FINE = (-2736, -2088, 36), (-2412, -1620, 12)
"""West, south and the side of a cell in km, of the emissions and of the concentrations."""


def _file(name: str) -> Path:
    return locate(version_of(f"us/{name}"))


@dataclass(frozen=True)
class Tracts:
    """Those of the contiguous states, at which responses are compared."""

    weight: np.ndarray
    cell: np.ndarray
    """On `GRID`."""
    row: np.ndarray
    column: np.ndarray
    """With `row`, on the EPA's fine grid, from 0."""


@cache
def tracts() -> Tracts:
    table = read_tracts(_file("county/tract_centres_2010.rda")).query("-125 <= lon <= -66 and 24 <= lat <= 50")
    x, y = _PROJECTION(table["lon"].to_numpy(), table["lat"].to_numpy())
    column, row = (((at - start) // _FINE[2]).astype(int) for at, start in zip((x, y), _FINE, strict=False))
    weight = table["population"].to_numpy() / table["population"].sum()
    return Tracts(weight, cell_of(table["lon"], table["lat"], GRID), row, column)


def emissions(inventory: str, unchanged: str) -> xr.Dataset:
    """On `GRID`, even through the year. A class of stacks with no file of its own is that of `unchanged`."""
    tally, tonnes = Tally(GRID), factor("short tons", "t")
    across, up = (offsets.reshape(-1, 1) for offsets in np.meshgrid(*[(np.arange(3) + 0.5) / 3] * 2))
    for stacks, height in STACKS.items():
        names = (f"policies/{name}_{stacks}_36US1_annual.csv.gz" for name in (inventory, unchanged))
        table = pd.read_csv(_file(next(name for name in names if f"us/{name}" in versions())))
        x = _COARSE[0] + _COARSE[2] * (table["col"].to_numpy() - 1 + across)
        y = _COARSE[1] + _COARSE[2] * (table["row"].to_numpy() - 1 + up)
        cell = cell_of(*_PROJECTION(x, y, inverse=True), GRID)
        for pollutant, column in COLUMNS.items():
            each = np.broadcast_to(tonnes * table[column].to_numpy() / len(cell), cell.shape)[cell >= 0]
            tally.add_points((pollutant, "industry"), cell[cell >= 0], each, np.full(len(each), height))
    days = pd.date_range(str(YEAR), periods=12, freq="MS").days_in_month.to_numpy()
    return tally.gridded(list(COLUMNS), YEAR, lambda *_: days[:, None] / days.sum())


def response(case: str, model: str) -> np.ndarray | None:
    """The fall in PM2.5 at each tract by a model, or None if the EPA did not run that one."""
    names = [f"policies/{case}_TotPMc_{model}_BenMAP_{run}.csv.gz" for run in ("baseline", "control")]
    if f"us/{names[0]}" not in versions():
        return None
    before, after = (pd.read_csv(_file(name), na_values=".", index_col=["Row", "Column"])["Values"] for name in names)
    return (before - after).reindex(zip(tracts().row + 1, tracts().column + 1, strict=True)).to_numpy()


def species_response(variable: str) -> np.ndarray:
    """The fall in one of CMAQ's species under Tier 3, as means over the cells in which the emissions are given."""
    before, after = (
        xr.load_dataset(_file(f"policies/cmaq.annavg.{name}.ncf"))[variable].squeeze() for name in CASES["Tier3"]
    )
    step = _COARSE[2] // _FINE[2]
    return (before - after).coarsen(ROW=step, COL=step).mean().values[tracts().row // step, tracts().column // step]
