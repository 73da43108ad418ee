"""The `scenarios` section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from leeward.files.settings import Section


class Measure(Section):
    """One ratio that a policy applies to one sector of one region."""

    region: str
    """The region that takes the measure."""
    sector: str
    """The sector, or product. A measure on an intensity may name `households`."""
    ratio: Annotated[float, Field(ge=0)]
    """The level under the policy over the level at baseline: 0.6 is a cut of 40%."""
    scales: Literal["deliveries", "intensity", "final_demand"] = "deliveries"
    """The product's deliveries to all intermediate buyers, its emissions per unit of output, or the
    region's final demand for it from every origin."""
    stressors: list[str] | None = None
    """The stressors whose intensity is scaled. Default: all eight air pollutants that the study has."""
    import_ratio: Annotated[float, Field(gt=0)] | None = None
    """A stated ratio for the share of the product that the region buys from other regions. It is not
    imposed: `policy/<scenario>/targets.csv` sets it beside the ratio that the measures imply."""

    @model_validator(mode="after")
    def _stressors_go_with_intensity(self) -> Self:
        if self.stressors is not None and self.scales != "intensity":
            raise ValueError("`stressors` applies only with `scales: intensity`")
        return self


class Scenario(Section):
    """A regional policy."""

    measures: Annotated[list[Measure], Field(min_length=1)]
    """What the policy changes."""
    area: Annotated[list[str], Field(min_length=1)] | None = None
    """The regions of the policy area. Default: those that take a measure."""
    neighbours: list[str] | None = None
    """The regions whose lowest and highest intensities bound the spillover index. Default: all outside the area."""
    closure: Literal["ras", "leontief"] = "ras"
    """`ras` rebalances the table as Fang et al. (2019) do. `leontief` solves exactly, with the upstream rounds."""

    @property
    def policy_area(self) -> list[str]:
        return list(dict.fromkeys(self.area or (measure.region for measure in self.measures)))
