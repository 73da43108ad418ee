"""The built-in air model's inputs."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from leeward.air.anchor import fill_nearest
from leeward.air.builtin.model import BuiltinModel
from leeward.air.builtin.settings import BuiltinSettings, Winds
from leeward.air.builtin.winds import read_wind
from leeward.air.model import Surroundings
from leeward.errors import InputError, Problems, listing
from leeward.files.known import Known
from leeward.files.names import match_column
from leeward.files.tables import place, read_table, require_unique
from leeward.grid.regrid import regrid_intensive, window_of

logger = logging.getLogger(__name__)

GASES = ("SO2", "NOx", "NH3", "NMVOC")


def read_precursors(path: Path) -> pd.DataFrame:
    table = read_table(path, {"pollutant": str, "conversion_days": float, "deposition_days": float, "yield": float})
    table["pollutant"] = match_column(table, "pollutant", GASES, "pollutant")
    require_unique(table, ["pollutant"])
    wrong = (table[["conversion_days", "deposition_days"]] <= 0).any(axis=1) | (table["yield"] < 0)
    if wrong.any():
        raise InputError(f"{place(table, wrong.idxmax())}: days must be above 0, and the yield 0 or more.")
    if lacking := [gas for gas in GASES if gas not in set(table["pollutant"])]:
        raise InputError(f"{place(table)}: has no row for {listing(lacking)}. To leave a gas out, give it yield 0.")
    return table


def _component(winds: Winds, variable: str, like: xr.Dataset) -> np.ndarray:
    given = regrid_intensive(read_wind(winds.path, variable, winds.level, window_of(like)), like)
    if gaps := float(given.isnull().any("month").mean()):
        if gaps > 0.5:
            raise InputError(f"{winds.path}: has no wind in {gaps:.0%} of the study's cells. Give a wider file.")
        logger.warning("The winds leave %.2g%% of the grid without a value, which takes the nearest.", 100 * gaps)
    months, known = like["time"].dt.month.values, given["month"].values
    weights = [np.interp(months, known, unit, period=12) for unit in np.eye(len(known))]
    return np.tensordot(np.transpose(weights), fill_nearest(given).values, 1)


def load_winds(winds: Winds | tuple[float, float], like: xr.Dataset) -> xr.Dataset:
    """`u` and `v` in m/s for the months and cells of `like`."""
    dims = ("time", "lat", "lon")
    if isinstance(winds, Winds):
        u, v = (_component(winds, name, like) for name in (winds.eastward, winds.northward))
    else:
        u, v = (np.full([like.sizes[dim] for dim in dims], speed) for speed in winds)
    return xr.Dataset({"u": (dims, u), "v": (dims, v)}, {dim: like[dim].values for dim in dims})


def load_builtin(settings: BuiltinSettings, like: xr.Dataset, pollutants: Sequence[str]) -> BuiltinModel:
    """The model on the months and cells of `like`."""
    return BuiltinModel(settings, read_precursors(settings.precursors), load_winds(settings.winds, like), pollutants)


def load(settings: BuiltinSettings, around: Surroundings) -> BuiltinModel:
    return load_builtin(settings, around.allocation.data, around.allocation.pollutants)


def check(settings: BuiltinSettings, known: Known, problems: Problems) -> None:
    with problems.collect():
        read_precursors(settings.precursors)
    if isinstance(winds := settings.winds, Winds):
        for variable in (winds.eastward, winds.northward):
            with problems.collect():
                read_wind(winds.path, variable, winds.level)
