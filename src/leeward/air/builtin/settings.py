"""The settings of the built-in model."""

from itertools import chain
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from leeward.errors import listing
from leeward.files.settings import InputFile, NonNegative, Positive, Section, Share, Source

Parameter = Literal[
    "mixing_height", "surface_depth", "background", "secondary", "diffusivity", "wind_share", "lifetime"
]


class Winds(Section):
    """Mean winds in a NetCDF file, by month or for the whole year."""

    path: InputFile
    """Months that the file lacks are interpolated between those it has."""
    eastward: str = "u"
    """The variable that holds the eastward wind."""
    northward: str = "v"
    """The variable that holds the northward wind."""
    level: float | None = None
    """The level to read, in the file's own units. Needed if it has several."""


class BuiltinSettings(Section):
    """The built-in screening model. Every default is an assumption."""

    winds: Winds | tuple[float, float] = (2.0, 0.0)
    """A file of winds, or one wind for everywhere as [eastward, northward] in m/s."""
    seasons: list[list[int]] = [[10, 11, 12, 1, 2, 3], [4, 5, 6, 7, 8, 9]]
    """Groups of months. The months of a group share one mean wind."""
    precursors: InputFile = "builtin:parameters/air_precursors.csv"  # type: ignore[assignment]
    """A table of `pollutant, conversion_days, deposition_days, yield`: how each gas turns into PM2.5."""
    mixing_height: Positive = 1000.0
    """The depth through which particles are mixed, in metres, as a mean over the year."""
    mixing_amplitude: Annotated[float, Field(ge=0, lt=1)] = 0.3
    """How far that depth falls in midwinter and rises in midsummer, as a share of its mean."""
    background: NonNegative = 5.0
    """PM2.5 that the study's emissions do not cause, in µg/m³."""
    secondary: NonNegative = 1.0
    """A factor on the yield of every precursor."""
    diffusivity: Positive = 3e5
    """Horizontal eddy diffusivity in m²/s, which stands for all motion other than the mean wind."""
    wind_share: NonNegative = 0.5
    """The speed at which pollution travels, as a share of the given wind."""
    lifetime: Positive = 4.0
    """The days that a particle stays in the air."""
    elevated: dict[Source, Share] = {"power": 0.9, "industry": 0.3}
    """The share of each source's primary PM2.5 that stacks release aloft."""
    descent: Positive = 0.5
    """The days that a plume from a stack takes to mix down."""
    surface: dict[Source, Share] = {"residential": 1.0, "transportation": 1.0, "agriculture": 1.0}
    """The share of each source's primary PM2.5 that starts in a shallow, slow layer at the ground."""
    surface_depth: Positive = 200.0
    """The depth of that layer in metres, as a mean over the year."""
    surface_pace: Annotated[float, Field(gt=0, le=1)] = 0.1
    """Its wind and diffusivity, as a share of those above it."""
    ascent: Positive = 0.25
    """The days that particles take to mix up out of it."""
    fit: Annotated[list[Parameter], Field(max_length=6)] = [
        "mixing_height",
        "surface_depth",
        "background",
        "diffusivity",
        "wind_share",
        "lifetime",
    ]
    """Up to six parameters to fit to `air.observed`, on every second region in alphabetical order, starting from the
    values above. Nothing is fitted without an observed field."""

    @field_validator("seasons")
    @classmethod
    def _cover_the_year(cls, seasons: list[list[int]]) -> list[list[int]]:
        if sorted(chain(*seasons)) != list(range(1, 13)) or not all(seasons):
            raise ValueError("each month from 1 to 12 must be in exactly one season, and no season may be empty")
        return seasons

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(set(self.fit)) < len(self.fit):
            raise ValueError("`fit` names a parameter twice")
        if over := [source for source, share in self.surface.items() if share + self.elevated.get(source, 0) > 1]:
            raise ValueError(f"the `elevated` and `surface` shares of {listing(over)} sum to more than 1")
        return self
