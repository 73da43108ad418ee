"""A whole study: its sections, and which of them each analysis needs."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator, model_validator

from leeward.air.settings import AirSettings
from leeward.appraisal.settings import SweepSettings
from leeward.cge.settings import CgeSettings
from leeward.economy.settings import EconomySettings
from leeward.emissions.settings import StressorSettings
from leeward.files.settings import Name, Section
from leeward.grid.settings import GeographySettings, GridSettings
from leeward.health.settings import HealthSettings
from leeward.inequity.settings import InequitySettings
from leeward.labels import BASELINE, outsourced
from leeward.policy.settings import Scenario
from leeward.pvar.settings import PvarSettings
from leeward.value_chain.settings import ValueChainSettings

Analysis = Literal["spillover", "value_chain", "inequity", "cge", "pvar"]

NEEDS: dict[str, tuple[str, ...]] = {
    "spillover": ("economy", "stressors", "scenarios"),
    "value_chain": ("economy", "stressors"),
    "inequity": ("inequity", "air", "health"),
    "cge": ("cge", "economy", "stressors"),
    "pvar": ("pvar",),
    "stressors": ("economy",),
    "air": ("geography",),
    "health": ("air",),
}
"""The sections without which an analysis, or another section, cannot run."""


class Study(Section):
    """One study. It names only what its analyses need."""

    name: Name
    """Results go to `results/<name>/`."""
    title: str | None = None
    """The report's heading. Default: the name."""
    illustrative: bool = False
    """Whether the inputs are made up. If so, every figure and the report say it."""
    notes: list[str] = []
    """Assumptions and limits of the study's own inputs, which the report prints."""
    year: Annotated[int, Field(ge=1900, le=2200)] = 2017
    """The year of the emissions. It dates the monthly grids and sets the length of each month."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seeds every random draw."""
    analyses: list[Analysis] = []
    """What to run. Default: `spillover` if there are scenarios, and each analysis that has a section."""
    economy: EconomySettings | None = None
    stressors: list[StressorSettings] = []
    """Emissions and resource use: one entry, or a list of them."""
    scenarios: dict[Name, Scenario] = {}
    """Policies by name."""
    sweep: SweepSettings | None = None
    geography: GeographySettings | None = None
    grid: GridSettings = Field(default_factory=dict)  # type: ignore[assignment]
    air: AirSettings | None = None
    """Without it the study stops at emissions."""
    health: HealthSettings | None = None
    """Without it the study stops at concentrations."""
    value_chain: ValueChainSettings = Field(default_factory=dict)  # type: ignore[assignment]
    inequity: InequitySettings | None = None
    cge: CgeSettings | None = None
    pvar: PvarSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _default_analyses(cls, data: Any) -> Any:
        if not isinstance(data, dict) or "analyses" in data:
            return data
        given = {key for key, value in data.items() if value is not None}
        given |= {"spillover"} if data.get("scenarios") else set()
        return {**data, "analyses": [analysis for analysis in get_args(Analysis) if analysis in given]}

    @field_validator("stressors", mode="before", json_schema_input_type=StressorSettings | list[StressorSettings])
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value

    @field_validator("scenarios")
    @classmethod
    def _simulations_stay_apart(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        seen = {BASELINE}
        for name in scenarios:
            if name.casefold() in seen or name.casefold().endswith(outsourced("")):
                raise ValueError(f'a scenario cannot be named "{name}": another simulation would share its files')
            seen.add(name.casefold())
        return scenarios

    def lacks(self, but: Collection[object] = ()) -> list[str]:
        """The sections that the study needs and does not have, in words, apart from those in `but`."""
        needs: list[tuple[str, str]] = [(analysis, need) for analysis in self.analyses for need in NEEDS[analysis]]
        needs += [(key, need) for key in ("stressors", "air", "health") if getattr(self, key) for need in NEEDS[key]]
        needs += [("air", "stressors")] if self.air and "inequity" not in self.analyses else []
        found = [f"`{a}` needs the section `{b}`" for a, b in needs if not getattr(self, b) and b not in but]
        if self.inequity and "inequity" in self.analyses and not but:
            found += self.inequity.conflicts(self.year, stressors=bool(self.stressors))
        if self.sweep and "scenarios" not in but:
            found += self.sweep.faults(self.scenarios)
        if not (self.analyses or self.economy or but):
            found.append("there is nothing to run: give an `economy`, or the section of an analysis")
        return found

    @property
    def results(self) -> Path:
        return Path("results", self.name)

    @property
    def curves_only(self) -> bool:
        """Whether `health` has neither emissions nor rates to work on, and only lends its curves to an analysis."""
        return not (self.stressors or (self.health and self.health.rates))

    @property
    def policies(self) -> list[str]:
        """The scenarios that are run."""
        return list(self.scenarios) if "spillover" in self.analyses else []

    @property
    def simulations(self) -> list[str]:
        return [BASELINE, *(name for policy in self.policies for name in (policy, outsourced(policy)))]
