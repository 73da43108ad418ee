"""The `sweep` section."""

import math
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from leeward.files.settings import Name, Section
from leeward.policy.settings import Scenario

MOST_POINTS = 10_000

Levels = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=1)]


class SweptMeasure(Section):
    """The ratios to try for one of the scenario's measures."""

    region: str
    """The measure's region."""
    sector: str
    """The measure's sector."""
    scales: Literal["deliveries", "intensity", "final_demand"] = "deliveries"
    """What the measure scales."""
    values: Levels
    """The ratios."""

    @property
    def label(self) -> str:
        return f"{self.region}/{self.sector}/{self.scales}".removesuffix("/deliveries")


class SweepSettings(Section):
    """Every combination of some parameters of one scenario."""

    scenario: Name
    """The scenario to vary."""
    strength: Levels | None = None
    """Multiples of every measure's cut: the ratio becomes 1 − strength × (1 − ratio), and no less than 0."""
    ratios: list[SweptMeasure] = []
    """Ratios for single measures. `strength` applies on top of them."""
    closure: Annotated[list[Literal["ras", "leontief"]], Field(min_length=1)] | None = None
    """The closures to try."""
    emissions_only: bool = False
    """Stop at emissions. Otherwise each point goes as far as the study does, to exposure and deaths, which takes
    one run of the air model."""
    batch: Annotated[int, Field(ge=1)] | None = None
    """The points of one job. Default: 50, or 1 where each starts an outside air model."""

    @model_validator(mode="after")
    def _varies_something(self) -> Self:
        if not self.parameters:
            raise ValueError("give `strength`, `ratios` or `closure`")
        if len({swept.label for swept in self.ratios}) < len(self.ratios):
            raise ValueError("`ratios` names a measure twice")
        if (count := math.prod(map(len, self.parameters.values()))) > MOST_POINTS:
            raise ValueError(f"{count:,} combinations are more than the {MOST_POINTS:,} allowed")
        return self

    @property
    def parameters(self) -> dict[str, list]:
        named = {"strength": self.strength, **{m.label: m.values for m in self.ratios}, "closure": self.closure}
        return {name: list(dict.fromkeys(values)) for name, values in named.items() if values}

    def batches(self, *, slow: bool) -> dict[str, list[dict[str, Any]]]:
        """The combinations of each job, by its number."""
        named, size = self.parameters, self.batch or (1 if slow else 50)
        points = [dict(zip(named, values, strict=True)) for values in product(*named.values())]
        return {str(start // size + 1): points[start : start + size] for start in range(0, len(points), size)}

    def faults(self, scenarios: dict[str, Scenario]) -> list[str]:
        if self.scenario not in scenarios:
            return [f'`sweep` varies the scenario "{self.scenario}", which the study does not have']
        measures = {(m.region, m.sector, m.scales) for m in scenarios[self.scenario].measures}
        odd = [swept.label for swept in self.ratios if (swept.region, swept.sector, swept.scales) not in measures]
        return [f'`sweep` varies {label}, on which "{self.scenario}" has no measure' for label in odd]

    def scenario_at(self, point: dict[str, Any], scenario: Scenario) -> Scenario:
        chosen = {(swept.region, swept.sector, swept.scales): point[swept.label] for swept in self.ratios}
        measures = []
        for measure in scenario.measures:
            ratio = chosen.get((measure.region, measure.sector, measure.scales), measure.ratio)
            if (strength := point.get("strength", 1)) != 1:
                ratio = max(1 - strength * (1 - ratio), 0.0)
            measures.append(measure.model_copy(update={"ratio": ratio}))
        return scenario.model_copy(update={"measures": measures, "closure": point.get("closure", scenario.closure)})
