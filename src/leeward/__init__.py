"""Who causes air pollution, who breathes it, and what a policy really changes.

The names in `__all__` keep working in every later release. Modules below this one are the workflow's own.
"""

# ruff: noqa: F403, F405

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "LeewardError",
    "PanelModel",
    "Scenario",
    "SolveError",
    "aggregate",
    "as_panel",
    "check_study",
    "decompose",
    "extract",
    "fit_pvar",
    "footprints",
    "gras",
    "load_study",
    "open_assessment",
    "open_atmosphere",
    "open_study",
    "ozone_metrics",
    "ras",
    "read_economy",
    "read_result",
    "read_stressors",
    "run_policy",
    "write_pymrio",
    "write_tidy_economy",
]

if TYPE_CHECKING:
    from leeward.api import *


def __getattr__(name: str) -> Any:
    """Import the library at its first use, so that the command and the Snakefile start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'leeward' has no attribute {name!r}")
    return getattr(import_module("leeward.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
