"""Ages, death rates and life expectancy, by region and in the units of the library."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from leeward.errors import InputError, listing
from leeward.files.names import find_label, match_labels
from leeward.files.tables import place
from leeward.health.demography import ByAge, Demography
from leeward.health.formats.ages import ALL_CAUSES, EVERYONE, cause_name, finest, read_by_age, read_census_ages
from leeward.health.settings import Ages, AgeTable, HealthSettings, Rates

_BROAD = (ALL_CAUSES, "NCD+LRI", "NCD")


_CRUDE = {True: (8e-4, 4e-2), False: (2e-5, 4e-2)}
"""The deaths a person and year within which any population lies: from a broad cause, and from the commonest other."""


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
