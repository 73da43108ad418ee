"""GEOS-Chem from its settings."""

from pathlib import Path

import xarray as xr

from leeward.air.geos_chem.directory import SETTINGS
from leeward.air.geos_chem.plan import check_restart, plan_geos_chem
from leeward.air.geos_chem.results import read_geos_chem
from leeward.air.geos_chem.settings import GeosChemSettings
from leeward.air.geos_chem.setup import find_setup
from leeward.air.geos_chem.speciation import read_voc_profiles, require_species
from leeward.air.model import Surroundings
from leeward.air.runs import ProgramModel
from leeward.errors import Problems
from leeward.files.known import Known


def load_geos_chem(settings: GeosChemSettings, geography: xr.Dataset, year: int, runs: Path) -> ProgramModel:
    """GEOS-Chem for a study of `year`, with its runs in the folder `runs`."""
    find_setup(settings, year)
    return ProgramModel(
        settings,
        runs,
        lambda emissions: plan_geos_chem(settings, emissions, geography),
        lambda folder: read_geos_chem(folder, settings, geography),
    )


def load(settings: GeosChemSettings, around: Surroundings) -> ProgramModel:
    return load_geos_chem(settings, around.geography, around.year, around.runs)


def check(settings: GeosChemSettings, known: Known, problems: Problems) -> None:
    species: list[str] = []
    with problems.collect():
        species = list(read_voc_profiles(settings.voc_speciation).index)
    with problems.collect():
        setup = find_setup(settings, known.year)
        with problems.collect():
            check_restart(setup)
        require_species(species, setup.directory.species, setup.directory.path / SETTINGS)
