"""Panels for tests."""

import numpy as np
import pandas as pd
import xarray as xr

from leeward.pvar.design import as_panel
from leeward.study.example.pvar import simulate

NAMES = ["a", "b", "c"]
A = np.array([[1, 0, 0], [-0.5, 1, 0], [0.3, -0.4, 1]])
SIGMA = np.array([1, 0.5, 2])
PI = np.array([[[0.4, 0.1, 0], [0.2, 0.3, 0], [0, -0.3, 0.3]], [[0.15, 0, 0], [0, -0.2, 0], [0.2, 0, 0.1]]])
DAHLBERG = ["expenditures", "revenues", "grants"]


def simulated(units=200, periods=9, seed=0, lags=1):
    values = simulate(PI[:lags], A, SIGMA, units, periods, np.random.default_rng(seed))
    coords = {"unit": [f"u{i:04}" for i in range(units)], "time": 2000 + np.arange(periods), "variable": NAMES}
    return xr.DataArray(values, coords)


def long_table(panel):
    return panel.to_dataset("variable").to_dataframe().reset_index().rename(columns={"unit": "id", "time": "year"})


def dahlberg(reference):
    return as_panel(pd.read_csv(reference / "pvar" / "dahlberg.csv"), "id", "year", DAHLBERG)
