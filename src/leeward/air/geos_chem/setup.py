"""The files that a GEOS-Chem run takes from the user. The Snakefile reads this, so it imports nothing heavy."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from leeward.air.geos_chem import directory as names
from leeward.air.geos_chem.directory import RunDirectory, read_run_directory
from leeward.air.geos_chem.hemco import Hemco
from leeward.air.geos_chem.settings import GeosChemSettings
from leeward.errors import InputError, Problems, listing


@dataclass(frozen=True)
class Setup:
    """A run directory, the dates of a run, and the files that those dates need."""

    directory: RunDirectory
    spin_up: date
    start: date
    end: date
    restarts: dict[str, Path]
    boundaries: dict[str, Path]

    @property
    def files(self) -> list[Path]:
        texts = (self.directory.path / name for name in self.directory.texts)
        return [*texts, *self.directory.companions.values(), *self.restarts.values(), *self.boundaries.values()]


def find_setup(settings: GeosChemSettings, year: int) -> Setup:
    """Name everything that is missing, for a study of `year`."""
    directory, problems = read_run_directory(Path(settings.run_directory)), Problems()
    start, end = settings.period(year)
    first = start - timedelta(settings.spin_up_days)
    with problems.collect():
        Hemco(directory).check({factor for factors in settings.scale_factors.values() for factor in factors})
    if settings.ozone and "O3" not in directory.species:
        problems.add(f"{directory.path / names.SETTINGS}: does not transport O3. Set `ozone: false`.")

    restart = Path(settings.restart_file or directory.path / names.restart_name(first))
    if not restart.is_file():
        problems.add(
            f"there is no restart file {restart}. The run starts on {first} at 00:00 and needs one of that time: "
            "put it there, name another as `restart_file`, or change `start` or `spin_up_days`."
        )
    restarts = {names.restart_name(first): restart}
    optional = names.hemco_restart_name(first)
    if (beside := restart.with_name(Path(optional).name)).is_file():
        restarts[optional] = beside

    boundaries = {}
    if settings.boundary_conditions and not directory.nested:
        problems.add(f"{directory.path}: is global, so it takes no `boundary_conditions`.")
    elif settings.boundary_conditions:
        wanted = map(names.boundary_name, [*names.days(first, end), end])  # the model asks for the last midnight too
        boundaries = {name: Path(settings.boundary_conditions, Path(name).name) for name in wanted}
        if absent := [path.name for path in boundaries.values() if not path.is_file()]:
            problems.add(f"{settings.boundary_conditions}: lacks the boundary conditions {listing(absent, 2)}.")
    if problems.found:
        raise InputError(*problems.found)
    return Setup(directory, first, start, end, restarts, boundaries)
