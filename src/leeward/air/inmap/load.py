"""InMAP from its settings."""

from pathlib import Path

import xarray as xr

from leeward.air.inmap.config import read_inmap_config
from leeward.air.inmap.plan import plan_inmap
from leeward.air.inmap.results import read_inmap
from leeward.air.inmap.settings import InmapSettings
from leeward.air.model import Surroundings
from leeward.air.runs import ProgramModel
from leeward.errors import Problems
from leeward.files.known import Known


def load_inmap(settings: InmapSettings, geography: xr.Dataset, runs: Path) -> ProgramModel:
    """InMAP, with its runs in the folder `runs`."""
    return ProgramModel(
        settings,
        runs,
        lambda emissions: plan_inmap(settings, emissions),
        lambda folder: read_inmap(folder, settings, geography),
    )


def load(settings: InmapSettings, around: Surroundings) -> ProgramModel:
    return load_inmap(settings, around.geography, around.runs)


def check(settings: InmapSettings, known: Known, problems: Problems) -> None:
    read_inmap_config(settings.config, settings.version, saved=settings.grid == "saved")
