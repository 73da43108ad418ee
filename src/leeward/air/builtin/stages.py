"""From the parameters and one season's climate to its stages, and to the weather in which particles equilibrate."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from leeward.air.builtin.equilibrium import Weather, dissociation
from leeward.air.builtin.plume import Stage

DAY = 86_400.0
CARRIED = ("SO2", "NOx", "NMVOC", "PM25", "NH3")
"""The pollutants in the order of the model's arrays. The first three convert to a product."""

_QUANTILES = ndtri((np.arange(5) + 0.5) / 5)
_TEMPERATURES = _QUANTILES / _QUANTILES.std()
_AMMONIA = _TEMPERATURES[[3, 0, 2, 4, 1]]
"""Five kinds of weather, as standard scores that are next to uncorrelated."""


def stages_of(
    p: Mapping[str, float], climate: xr.Dataset, months: Sequence[int], precursors: pd.DataFrame | None = None
) -> list[Stage]:
    """The shallow stage, the mixed layer and two far stages. `precursors` and a `lifetime` in `p` fix some rates."""
    u, v, celsius, rain = (climate[name].values.ravel() for name in ("eastward", "northward", "temperature", "rain"))
    north = np.repeat(np.clip(climate["lat"].values / 30, -1, 1), climate.sizes["lon"])
    season = 1 - p["mixing_amplitude"] * north * np.cos(2 * np.pi * (np.array(months) - 1) / 12).mean()
    vented, wet = 1 / (p["ventilation_days"] * DAY), p["scavenging"] * np.maximum(rain, 0) / DAY
    days = np.array([[p["sulphate_days"]], [p["nitrate_days"]], [p["organic_days"]]])
    conversion = p["warming"] ** ((celsius - 15) / 10) / (days * DAY)
    if precursors is not None:
        conversion[:] = 1 / (precursors.loc[list(CARRIED[:3]), ["conversion_days"]].to_numpy() * DAY)

    def stage(days: float, depth: float, diffusivity: float, pace: float) -> Stage:
        def removal(velocity: str | None, soluble: float) -> np.ndarray:
            return vented + soluble * wet + (p[f"{velocity}_deposition"] / 100 / (depth * season) if velocity else 0)

        particle = np.full_like(wet, 1 / (p["lifetime"] * DAY)) if "lifetime" in p else removal("particle", 1)
        gases = [removal("so2", p["so2_scavenging"]), removal("nox", 0), removal(None, 0)]
        loss = np.array([*gases, particle, removal("nitrate", 1), particle, particle, removal("ammonia", 1)])
        if precursors is not None:
            loss[:3] = 1 / (precursors.loc[list(CARRIED[:3]), ["deposition_days"]].to_numpy() * DAY)
        speed = pace * p["wind_share"]
        return Stage(1 / (days * DAY), diffusivity, depth * season, speed * u, speed * v, particle, conversion, loss)

    far = p["far_depth"] * p["mixing_height"], p["far_diffusivity"], p["far_pace"]
    return [
        stage(p["ascent"], p["surface_depth"], p["surface_diffusivity"], p["surface_pace"]),
        stage(p["mixed_days"], p["mixing_height"], p["diffusivity"], 1),
        stage(p["far_days"], *far),
        stage(np.inf, *far),
    ]


def weather_of(p: Mapping[str, float], climate: xr.Dataset) -> Weather:
    """Nitrate forms on cold, damp nights and in air rich in ammonia, so a season's mean alone would give too little."""
    celsius, percent = (climate[name].values.ravel() for name in ("temperature", "humidity"))
    warmer = p["temperature_spread"] * _TEMPERATURES[:, None]
    humidity = np.clip(percent / 100 * np.exp(-p["humidity_slope"] * warmer), 0, 0.95)
    ammonia = np.exp(p["ammonia_spread"] * _AMMONIA)
    return Weather(dissociation(celsius + 273.15 + warmer, humidity), ammonia / ammonia.mean())
