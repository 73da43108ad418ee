"""What the runs of an outside air model depend on, worked out before any job starts."""

import sys
from pathlib import Path

from leeward.air.geos_chem.settings import ZERO_OUT
from leeward.air.geos_chem.setup import find_setup
from leeward.air.inmap.config import read_inmap_config
from leeward.errors import InputError
from leeward.study.settings import Study


def _files(study: Study) -> list[Path]:
    air = study.air
    assert air
    if air.engine == "inmap" and air.inmap:
        config = read_inmap_config(air.inmap.config, air.inmap.version, saved=air.inmap.grid == "saved")
        return list(config.files.values())
    assert air.geos_chem
    if air.geos_chem.zero_out and ZERO_OUT in map(str.casefold, study.simulations):
        raise InputError(f'`zero_out` adds the simulation "{ZERO_OUT}", so no scenario can have that name.')
    return find_setup(air.geos_chem, study.year).files


def program_files(study: Study) -> list[str]:
    """The user's files that every run is made from. If any is missing, the workflow ends here and names them all."""
    try:
        return list(map(str, _files(study)))
    except InputError as error:
        sys.exit(f"leeward: key air.{study.air and study.air.engine}: {error}")
