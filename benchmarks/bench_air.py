"""The built-in air model on a grid the size of China at 0.25 degrees."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from harness import Figure, seconds, show

from leeward.air.builtin.load import load_builtin
from leeward.air.builtin.settings import BuiltinSettings
from leeward.labels import SOURCES

POLLUTANTS = ("PM25", "SO2", "NOx", "NH3", "NMVOC")


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    axes = {
        "source": list(SOURCES),
        "time": pd.date_range("2007-01-01", periods=12, freq="MS"),
        "lat": np.arange(15.125, 57, 0.25),
        "lon": np.arange(70.125, 138, 0.25),
    }
    shape = [len(labels) for labels in axes.values()]
    emissions = xr.Dataset({name: (list(axes), rng.random(shape)) for name in POLLUTANTS}, axes)
    weights = emissions["PM25"].isel(source=0, time=0, drop=True)
    model = load_builtin(BuiltinSettings(), emissions, POLLUTANTS)
    size = f"{weights.size:,} cells"
    yield Figure(
        f"Built-in air model, {size}: first annual run", seconds(lambda: replace(model).annual(emissions)), "s"
    )
    caused = model.annual(emissions)["pm25"] - model.settings.background
    yield Figure("Built-in air model: each further annual run", seconds(lambda: model.annual(emissions)), "s")
    yield Figure("Built-in air model: one adjoint", seconds(lambda: model.adjoint(weights)), "s")
    gap = abs((model.adjoint(weights) * emissions).sum().to_dataarray().sum() / (weights * caused).sum() - 1)
    yield Figure("Built-in air model: adjoint against forward run", float(gap), "relative", at_most=1e-8)


if __name__ == "__main__":
    show(measure())
