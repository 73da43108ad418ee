"""Setting up the chosen air model, and checking the section's inputs."""

from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from leeward.air.fields import check_fields
from leeward.air.observations import load_monitors, read_observed_grid, read_observed_points
from leeward.air.program_settings import ProgramSettings
from leeward.air.response_surface import group_of
from leeward.air.runs import find_program
from leeward.air.settings import AirSettings
from leeward.errors import Problems
from leeward.files.known import Known


def loader(model: str) -> ModuleType:
    """A model's `load.py`, which has `load(settings, around)` and `check(settings, known, problems)`."""
    return import_module(f"leeward.air.{model}.load")


def check(air: AirSettings, known: Known, problems: Problems, simulations: Sequence[str]) -> None:
    for section, model in [(air, air.engine), *([(air.ozone, air.ozone.model)] if air.ozone else [])]:
        settings = getattr(section, model)
        with problems.collect():
            if model == "fields":
                check_fields(settings, problems, pm25=section is air)
            else:
                loader(model).check(settings, known, problems)
        if isinstance(settings, ProgramSettings):
            with problems.collect():
                find_program(settings.program, settings.home)
    with problems.collect():
        air.require_fields_for(list(simulations))
    if air.surface and known.regions:
        with problems.collect():
            group_of(air.surface, known.regions)
    if air.observed:
        with problems.collect():
            if air.observed.format == "grid":
                read_observed_grid(air.observed)
            else:
                read_observed_points(air.observed, known.year)
    if air.monitors:
        with problems.collect():
            load_monitors(air.monitors, known.year)
