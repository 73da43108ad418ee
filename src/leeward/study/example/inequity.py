"""Three illustrative income groups. Richer provinces have more of the rich, who spend more, and more on services."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from leeward.files.results import write_csv
from leeward.labels import HOUSEHOLDS
from leeward.study.example.shared import provinces

# Each group's spending per person relative to the middle one's.
INCOMES = {"low_income": 0.45, "middle_income": 1.0, "high_income": 2.6}
# The groups' limits, and the spread of incomes within a province, in logarithms of national GDP per head.
LIMITS, SPREAD = (-0.45, 0.55), 0.6
# Each sector's emitter and end use, and how steeply spending on it rises with income.
SECTORS = {
    "agriculture": ("Agriculture", "Food", 0.5),
    "coal": ("Fuel supply", "Energy", -0.2),
    "petroleum": ("Fuel supply", "Transport", 1.4),
    "light_industry": ("Other industry", "Goods", 0.8),
    "chemicals": ("Other industry", "Goods", 0.9),
    "nonmetal": ("Cement and metals", "Buildings", 1.0),
    "metals": ("Cement and metals", "Goods", 1.0),
    "machinery": ("Other industry", "Goods", 1.3),
    "electricity": ("Electricity", "Energy", 0.8),
    "construction": ("Construction and services", "Buildings", 1.2),
    "transport": ("Transport", "Transport", 1.3),
    "services": ("Construction and services", "Services", 1.2),
    HOUSEHOLDS: ("Households", "Energy", -0.1),
}


def population() -> pd.DataFrame:
    """Persons by region and group, for log-normal incomes about each province's GDP per head."""
    table = provinces()
    wealth = np.log(table["gdp"] / table["population"] / (table["gdp"].sum() / table["population"].sum()))
    below = ndtr((np.array([-np.inf, *LIMITS, np.inf]) - wealth.to_numpy()[:, None]) / SPREAD)
    people = pd.DataFrame(np.diff(below), table.index, pd.Index(INCOMES, name="group")).mul(table["population"], axis=0)
    return people.stack().round().astype(int).rename("value").reset_index()


def write(folder: Path) -> None:
    spending = [
        (group, sector, round(income**elasticity, 3))
        for group, income in INCOMES.items()
        for sector, (_, _, elasticity) in SECTORS.items()
    ]
    labels = [(sector, emitter, end_use) for sector, (emitter, end_use, _) in SECTORS.items()]
    write_csv(population(), folder / "population.csv")
    write_csv(pd.DataFrame(spending, columns=["group", "sector", "value"]), folder / "spending.csv")
    write_csv(pd.DataFrame(labels, columns=["sector", "emitter", "end_use"]), folder / "sectors.csv")
