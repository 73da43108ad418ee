"""An illustrative city panel, simulated from a structural VAR with made-up coefficients."""

from pathlib import Path

import numpy as np
import pandas as pd

from leeward.files.results import write_csv
from leeward.study.example.shared import generator

VARIABLES = ["structure", "pollution", "income", "health"]
A = np.array([[1, 0, 0, 0], [-1.5, 1, 0, 0], [-0.5, -0.05, 1, 0], [0, -0.2, -0.4, 1]])
PI = np.array([[0.6, 0, 0, 0], [1.0, 0.5, 0.1, 0], [0.3, 0, 0.6, -0.05], [0, 0.25, 0.2, 0.4]])
SIGMA = np.array([0.02, 0.08, 0.03, 0.05])
START = np.array([0.47, np.log(15), np.log(12_000), np.log(200)])
TREND = np.array([-0.002, -0.03, 0.08, 0.1])
GROUPS, CITIES, YEARS = ("East", "Central", "West"), 150, np.arange(2000, 2012)
BURN_IN = 60


def simulate(
    pi: np.ndarray, a: np.ndarray, sigma: np.ndarray, units: int, periods: int, rng: np.random.Generator
) -> np.ndarray:
    """(unit, period, variable) from Eq. A.3, with normal shocks and unit means that vary as much as the errors do."""
    lags, k, _ = pi.shape
    errors = rng.standard_normal((units, BURN_IN + periods + 1, k)) * sigma @ np.linalg.inv(a).T
    means, y = errors[:, -1:], errors[:, :-1].copy()
    for t in range(lags, y.shape[1]):
        y[:, t] += sum(y[:, t - lag - 1] @ pi[lag].T for lag in range(lags))
    return means + y[:, BURN_IN:]


def write(folder: Path) -> None:
    """Industry's share of GDP, then SO2 (kg), GDP (CNY) and health spending (CNY) per head."""
    rng = generator("pvar")
    values = simulate(PI[None], A, SIGMA, CITIES, len(YEARS), rng) + START + TREND * (YEARS - YEARS[0])[:, None]
    values[..., 1:] = np.exp(values[..., 1:])
    cities = np.repeat(np.arange(CITIES), len(YEARS))
    labels = {"city": [f"city_{city + 1:03}" for city in cities], "group": np.array(GROUPS)[cities % len(GROUPS)]}
    table = pd.DataFrame(labels | {"year": np.tile(YEARS, CITIES)})
    table[VARIABLES] = values.reshape(len(table), -1).round(4)
    write_csv(table, folder / "panel.csv")
