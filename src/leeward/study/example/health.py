"""Illustrative ages, death rates, life expectancy, GDP and population: smooth curves of about China's size in 2007."""

from pathlib import Path

import numpy as np
import pandas as pd

from leeward.files.results import write_csv
from leeward.health.formats.ages import OLDEST, Band
from leeward.study.example.shared import generator, provinces

_STARTS = np.arange(0, 90, 5)
_AGES = [str(Band(int(start), int(end))) for start, end in zip(_STARTS, [*_STARTS[1:], OLDEST], strict=True)]
_MIDDLES = _STARTS + 2.5

_GOMPERTZ = {
    "NCD": (1200, 0.105),
    "LRI": (15, 0.14),
    "IHD": (160, 0.12),
    "stroke": (270, 0.115),
    "COPD": (110, 0.14),
    "LC": (100, 0.07),
}
"""Made-up deaths per 100,000 at ages 60 to 64, and their growth for each year of age."""

_GROWTH = {"gdp": 1.14, "population": 1.005}
"""Made-up yearly growth, GDP's in current prices."""


def _ages(regions: pd.Index) -> pd.DataFrame:
    """Cohorts of one size up to middle age, which then thin out: a little earlier or later in each province."""
    halved = generator("health").normal(57, 2, (len(regions), 1))
    shares = 1 / (1 + np.exp((_MIDDLES - halved) / 8.5))
    return pd.DataFrame(100 * shares / shares.sum(1, keepdims=True), regions, _AGES).round(3)


def _rates() -> pd.DataFrame:
    rates = {cause: level * np.exp(slope * (_MIDDLES - 62.5)) for cause, (level, slope) in _GOMPERTZ.items()}
    rates["LRI"][0] = 60
    rates["all_causes"] = rates["NCD"] + rates["LRI"] + 60
    return pd.DataFrame(rates, _AGES).T.rename_axis("cause").round(3)


def _life_expectancy(rate: np.ndarray) -> np.ndarray:
    """The years left at the middle of each band, under these rates for each band."""
    years = np.arange(0, 120, 0.5)
    alive = np.exp(-np.cumsum(rate[np.searchsorted(_STARTS, years, "right") - 1]) / 2)
    return np.interp(_MIDDLES, years, np.cumsum(alive[::-1])[::-1] / alive / 2)


def write(folder: Path) -> None:
    totals, rates = provinces(), _rates()
    write_csv(_ages(totals.index).reset_index(), folder / "ages.csv")
    write_csv(rates.reset_index(), folder / "death_rates.csv")
    left = _life_expectancy(rates.loc["all_causes"].to_numpy() / 1e5).round(1)
    write_csv(pd.DataFrame({"age": _AGES, "life_expectancy": left}), folder / "life_table.csv")
    for name, unit in ("gdp", 1e8), ("population", 1e4):
        series = {str(year): totals[name] / unit * _GROWTH[name] ** (year - 2007) for year in range(2005, 2021)}
        write_csv(pd.DataFrame(series).round(1).reset_index(), folder / f"{name}.csv")
