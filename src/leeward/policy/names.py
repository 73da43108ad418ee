"""Scenarios in the study's own names, whichever spelling the config uses, and errors that name them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from leeward.errors import InputError, Problems, SolveError
from leeward.files.known import Known
from leeward.files.names import find_label, match_labels
from leeward.labels import HOUSEHOLDS
from leeward.policy.closures import check_scenario
from leeward.policy.settings import Scenario


def _own(label: str, known: Sequence[str], kind: str) -> str:
    return find_label(label, known, kind) or label  # `check_scenario` reports the unknown ones, all at once


def in_own_names(scenario: Scenario, regions: Sequence[str], sectors: Sequence[str]) -> Scenario:
    def named(labels: list[str] | None) -> list[str] | None:
        return labels and [_own(label, regions, "region") for label in labels]

    measures = [
        measure.model_copy(
            update={
                "region": _own(measure.region, regions, "region"),
                "sector": _own(measure.sector, [*sectors, HOUSEHOLDS], "sector"),
            }
        )
        for measure in scenario.measures
    ]
    update = {"measures": measures, "area": named(scenario.area), "neighbours": named(scenario.neighbours)}
    return scenario.model_copy(update=update)


def policy_areas(areas: Mapping[str, Iterable[str]], regions: Iterable[str]) -> dict[str, list[str]]:
    """Each scenario's policy area."""
    known = [str(region) for region in regions]
    return {
        name: list(dict.fromkeys(match_labels(area, known, "region", f"key scenarios.{name}").values()))
        for name, area in areas.items()
    }


@contextmanager
def naming(scenario: str | None) -> Iterator[None]:
    """Put the scenario's key, if it has one, before the errors of a block."""
    try:
        yield
    except (InputError, SolveError) as error:
        if scenario is None:
            raise
        if isinstance(error, InputError):
            raise InputError(*(f"key scenarios.{scenario}, {problem}" for problem in error.problems)) from error
        raise SolveError(f"key scenarios.{scenario}: {error}") from error


def check(scenarios: Mapping[str, Scenario], known: Known, problems: Problems) -> None:
    if known.regions and known.sectors:
        for name, scenario in scenarios.items():
            with problems.collect(), naming(name):
                check_scenario(in_own_names(scenario, known.regions, known.sectors), known.regions, known.sectors)
