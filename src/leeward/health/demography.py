"""Who lives in each region and what they die of: ages, death rates and life expectancy, in the library's units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from leeward.errors import InputError, listing, unknown
from leeward.files.names import find_label, match_labels
from leeward.files.tables import place
from leeward.health.formats.ages import (
    ALL_CAUSES,
    EVERYONE,
    OLDEST,
    Band,
    cause_name,
    finest,
    read_by_age,
    read_census_ages,
)
from leeward.health.settings import Ages, AgeTable, HealthSettings, Rates

_BROAD = (ALL_CAUSES, "NCD+LRI", "NCD")
_CRUDE = {True: (8e-4, 4e-2), False: (2e-5, 4e-2)}
"""The deaths a person and year within which any population lies: from a broad cause, and from the commonest other."""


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


def rows_of(regions: Sequence[str], table: pd.DataFrame, where: str) -> pd.DataFrame:
    """The rows of a table by region that belong to the study's regions, in their order. It may have others."""
    try:
        labels = match_labels(regions, table.index, "region", where)
    except InputError:
        lacking = [region for region in regions if not find_label(region, table.index, "region")]
        raise InputError(f"{where}: has nothing for {listing(lacking)}. It has {listing(table.index)}.") from None
    return table.loc[[labels[region] for region in regions]].set_axis(pd.Index(regions, name="region"))


def _by_age(rows: pd.DataFrame, regions: Sequence[str], what: str) -> ByAge:
    """A table with no regions serves them all."""
    where = place(rows)
    bands = finest(rows["age"], f"{where}, {what}")
    rows = rows[rows["age"].map(set(bands).__contains__)]
    wide = rows.assign(age=rows["age"].map(bands.index)).pivot(index="region", columns="age", values="value")
    wide = wide.loc[[""] * len(regions)] if list(wide.index) == [""] else rows_of(regions, wide, f"{where}, {what}")
    if (gaps := np.argwhere(wide.isna().to_numpy())).size:
        raise InputError(f"{where}: {what} of {regions[gaps[0, 0]]} lacks the ages {bands[gaps[0, 1]]}.")
    return ByAge(bands, wide.to_numpy(), where)


def _one(settings: AgeTable, value: str, regions: Sequence[str], year: int) -> ByAge:
    rows = read_by_age(settings.path, value, settings.year or year, settings.select)
    if rows["cause"].nunique() > 1:
        raise InputError(f"{place(rows)}: has causes of death, so it is no table of {value}.")
    table = _by_age(rows, regions, value)
    table.require_cover(EVERYONE, value)
    return table


def _shares(settings: Ages | None, regions: Sequence[str], year: int) -> ByAge:
    if settings is None:
        return ByAge([EVERYONE], np.ones((len(regions), 1)), "health.ages (not given)")
    table = _one(settings, "population", regions, year)
    people = table.values
    if settings.census:
        census = read_census_ages(settings.census)
        shared = [[int(band.overlap(other) > 0) for band in table.bands] for other in census.columns]
        here, nation = rows_of(regions, census, str(settings.census)).to_numpy() @ shared, census.sum().to_numpy()
        people = people * (here / (nation @ shared))
    if (empty := people.sum(1) == 0).any():
        raise InputError(f"{table.place}: has no people in {listing(np.array(regions)[empty])}.")
    return ByAge(table.bands, people / people.sum(1, keepdims=True), table.place)


def _sum_of(causes: Sequence[str], rates: dict[str, ByAge]) -> ByAge:
    """The rate of some causes together, at the ages that all of them have."""
    bands = [band for band in rates[causes[0]].bands if all(band in rates[cause].bands for cause in causes)]
    values = [rates[cause].values[:, [rates[cause].bands.index(band) for band in bands]] for cause in causes]
    return ByAge(bands, np.sum(values, 0), rates[causes[0]].place)


def _rates(settings: Rates, regions: Sequence[str], year: int) -> dict[str, ByAge]:
    rows = read_by_age(settings.path, "rate", settings.year or year, settings.select)
    if (rows["value"] > 2 * settings.per).any():
        raise InputError(
            f"{place(rows)}: a rate of {rows['value'].max():g} per {settings.per:g} people is more deaths than people. "
            "Give rates, not counts, and their unit in `health.rates.per`."
        )
    rows = rows.assign(value=rows["value"] / settings.per)
    rates = {str(cause): _by_age(some, regions, f"the rate of {cause}") for cause, some in rows.groupby("cause")}
    if "NCD+LRI" not in rates and {"NCD", "LRI"} <= set(rates):
        rates["NCD+LRI"] = _sum_of(["NCD", "LRI"], rates)
    given = dict(rates)
    for label, parts in settings.stand_ins.items():
        where = f"health.rates.stand_ins.{label}"
        if cause_name(label) in given:
            raise InputError(f"{where}: {place(rows)} has this cause itself. Take the stand-in out.")
        causes = match_labels(map(cause_name, parts), given, "cause", where)
        rates[cause_name(label)] = _sum_of(list(causes.values()), given)
    return rates


def _require_plausible(demography: Demography, settings: Rates, regions: Sequence[str]) -> None:
    """Refuse rates whose crude death rate shows that they are in another unit."""
    crude = {cause: demography.deaths(cause, EVERYONE).sum(1) for cause in demography.rates}
    cause = max(crude, key=lambda name: float(np.median(crude[name])))
    low, high = _CRUDE[cause in _BROAD and cause not in map(cause_name, settings.stand_ins)]
    if (odd := (crude[cause] < low) | (crude[cause] > high)).any():
        at = int(odd.argmax())
        raise InputError(
            f"{demography.rates[cause].place}: read as deaths per {settings.per:,g} people, its rates give "
            f"{crude[cause][at] * 1e5:.3g} deaths a year from {cause} per 100,000 people in {regions[at]}, and "
            f"populations lie between {low * 1e5:g} and {high * 1e5:g}. The unit looks wrong: state it in "
            "`health.rates.per`, or set `check_unit: false` if the rates are meant."
        )


def load_demography(settings: HealthSettings, regions: Sequence[str], year: int) -> Demography:
    people = _shares(settings.ages, regions, year)
    life = _one(settings.life_table, "life_expectancy", regions, year) if settings.life_table else None
    rates = _rates(settings.rates, regions, year) if settings.rates else {}
    demography = Demography(people, rates, life, split=settings.fill.ages == "split")
    if life:
        if life.values.max() > 120:
            raise InputError(f"{life.place}: a life expectancy of {life.values.max():g} is not in years.")
        for band in life.bands:
            if people.cut_by([band.start]):
                demography.require_aligned(band, "", f"the life table {life.place}")
    if settings.rates and settings.rates.check_unit:
        _require_plausible(demography, settings.rates, regions)
    return demography
