"""Who lives in each region, and what they die of."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from leeward.errors import InputError, listing, unknown
from leeward.health.formats.ages import OLDEST, Band


@dataclass(frozen=True, eq=False)
class ByAge:
    """Values over (region, band), and the file that they came from."""

    bands: list[Band]
    values: np.ndarray
    place: str

    def cut_by(self, ages: Iterable[int]) -> list[tuple[Band, int]]:
        """The bands that have one of these ages inside them, each with that age."""
        return [(band, age) for age in ages for band in self.bands if band.start < age < band.end]

    def require_cover(self, ages: Band, what: str) -> None:
        if sum(ages.overlap(band) for band in self.bands) < ages.end - ages.start:
            raise InputError(
                f"{self.place}: {what} must cover the ages {ages} with no gap, and the last band must be open, "
                f"like 80+. It has {listing(self.bands, 25)}."
            )


@dataclass(frozen=True, eq=False)
class Demography:
    """Results by age come in the bands of `people`."""

    people: ByAge
    """Each band's share of a region's people."""
    rates: Mapping[str, ByAge] = field(default_factory=dict)
    """Reported deaths a person and year, by cause."""
    life: ByAge | None = None
    """Years of life that are left at death."""
    split: bool = False
    """Whether a closed band may be divided evenly by years."""

    def cuts(self, ages: Band, cause: str = "") -> list[tuple[ByAge, Band, int]]:
        """Where some ages, or the rates of a cause at those ages, cut through a table's band."""
        tables = [(self.people, list(ages))]
        if cause:
            rates = self.rates_of(cause)
            inner = [band.start for band in rates.bands if ages.start < band.start < ages.end]
            tables = [(self.people, [*ages, *inner]), (rates, list(ages))]
        return [(table, band, age) for table, edges in tables for band, age in table.cut_by(edges)]

    def require_aligned(self, ages: Band, cause: str, user: str) -> None:
        """Refuse age bands that do not line up. `user` is what needs these ages."""
        if cause:
            self.rates_of(cause).require_cover(ages, f"for {user}, the rates of {cause}")
        for table, band, age in self.cuts(ages, cause):
            if band.end == OLDEST or not self.split:
                needs = user if age in ages else f"{user}, with the rates of {self.rates_of(cause).place},"
                cure = "" if band.end == OLDEST else ", or set `health.fill.ages: split` to divide the band evenly"
                raise InputError(
                    f"{table.place}: age bands do not line up: {needs} needs a band that starts at {age}, which lies "
                    f"within {band}. Give tables whose bands meet there{cure}."
                )

    def rates_of(self, cause: str) -> ByAge:
        if not self.rates:
            raise InputError("health.rates: is needed to count deaths. Give a table of death rates by cause and age.")
        if cause not in self.rates:
            raise InputError(
                f"{next(iter(self.rates.values())).place}: {unknown('cause', cause, self.rates)} Add its rates, or "
                "say in `health.rates.stand_ins` which causes stand in for it."
            )
        return self.rates[cause]

    def share(self, ages: Band) -> np.ndarray:
        """People of some ages for each inhabitant, over (region, band)."""
        return self.people.values * [ages.overlap(band) / (band.end - band.start) for band in self.people.bands]

    def deaths(self, cause: str, ages: Band) -> np.ndarray:
        """Reported deaths from a cause at some ages for each inhabitant, over (region, band)."""
        return self.people.values * self._on_bands(self.rates_of(cause), ages)

    def years_lost(self, cause: str, ages: Band) -> np.ndarray:
        """The same deaths, each weighted by the years of life that were left."""
        assert self.life
        return self.deaths(cause, ages) * self._on_bands(self.life, Band(0))

    def _on_bands(self, table: ByAge, ages: Band) -> np.ndarray:
        """The mean of a table over each of the people's bands, with 0 outside some ages."""
        (start, end), (first, last) = np.clip(table.bands, *ages).T, np.transpose(self.people.bands)
        years = np.minimum.outer(end, last) - np.maximum.outer(start, first)
        return table.values @ (years.clip(0) / (last - first))
