"""Ozone metrics: their names, their units, and how each follows from hourly values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from leeward.errors import InputError, listing, unknown
from leeward.labels import OZONE_METRICS

_YEAR, _WARM = list(range(1, 13)), list(range(4, 10))
_HALVES = [[(start + step) % 12 + 1 for step in range(6)] for start in range(12)]
_RECIPES = {
    "mean": ("mean", [_YEAR]),
    "mda8": ("max8", [_YEAR]),
    "mda8_peak": ("max8", _HALVES),
    "mda1_warm": ("max1", [_WARM]),
    "m6m": ("max1", _HALVES),
}
"""The daily statistic behind each metric, and the periods of whose means it is the highest."""

_COMPLETE = 0.75
"""The share of its parts that an 8-hour window, a day or a month needs."""

_MIXING_RATIOS = {"ppb": 1.0, "ppbv": 1.0, "ppm": 1e3, "ppmv": 1e3, "mol mol-1": 1e9, "mol mol-1 dry": 1e9, "v/v": 1e9}
MASS_UNITS = ("ug m-3", "ug/m3", "µg/m³", "μg/m³", "µg m-3")
"""The spellings of µg/m³."""


def variable(metric: str) -> str:
    """The name of a metric's variable in a field of concentrations."""
    if metric not in OZONE_METRICS:
        raise InputError(unknown("ozone metric", metric, OZONE_METRICS))
    return f"ozone_{metric}"


def ug_per_ppb(temperature: float = 293.15) -> float:
    """µg/m³ of ozone in 1 ppb at one atmosphere, M p / (R T): 2.00 at 20 °C, 1.96 at 25 °C and 2.14 at 0 °C."""
    return 47.997 * 101.325 / (8.314462 * temperature)


def to_ppb(ozone: xr.DataArray, temperature: float = 293.15) -> xr.DataArray:
    """Ozone in ppb, by its `units`. `temperature` (K) is that to which a mass concentration refers."""
    factors = _MIXING_RATIOS | dict.fromkeys(MASS_UNITS, 1 / ug_per_ppb(temperature))
    unit = str(ozone.attrs.get("units", "")).strip()
    if unit not in factors:
        raise InputError(f"{ozone.name or 'ozone'}: {unknown('unit of ozone', unit, factors)}")
    return (ozone * factors[unit]).assign_attrs(units="ppb")


def _mean(values: np.ndarray, axis: int, full: int) -> np.ndarray:
    """The mean of the valid values, where there are enough of the `full` number."""
    count = np.isfinite(values).sum(axis)
    return np.nansum(values, axis) / np.where(count >= _COMPLETE * full, count, np.nan)


def _highest(values: np.ndarray) -> np.ndarray:
    """The largest valid value along axis 1, where there are enough of them."""
    return np.where(np.isfinite(values).mean(1) >= _COMPLETE, np.fmax.reduce(values, 1), np.nan)


def daily_ozone(hourly: xr.DataArray, utc_offset: float = 0, temperature: float = 293.15) -> xr.Dataset:
    """Each local day's `mean`, `max1` and `max8` in ppb, from hourly values over `time` and any other dimensions.

    A value belongs to the hour in which its stamp falls. The 17 windows of 8 hours lie within the day, so a long
    series can be reduced piece by piece, cut at local midnight, and joined along `time`.
    """
    hourly = to_ppb(hourly, temperature).transpose("time", ...)
    hours = (pd.DatetimeIndex(hourly["time"].values) + pd.Timedelta(hours=utc_offset)).floor("h")
    if hours.has_duplicates:
        raise InputError(
            f"hourly ozone has more than one value for {hours[hours.duplicated()][0]}: average them first."
        )
    if len(hours) < 2 or np.diff(hours.sort_values().to_numpy()).min() > np.timedelta64(1, "h"):
        raise InputError("ozone metrics need hourly values, and these are further apart.")
    if (hourly < 0).any():
        raise InputError(f"hourly ozone falls to {float(hourly.min()):g} ppb: mark missing values as NaN.")
    day, days = pd.factorize(hours.floor("D"), sort=True)
    values = np.full((len(days), 24, *hourly.shape[1:]), np.nan)
    values[day, hours.hour] = hourly.values
    windows = np.stack([_mean(values[:, start : start + 8], 1, 8) for start in range(17)], 1)
    statistics = {"mean": _mean(values, 1, 24), "max1": _highest(values), "max8": _highest(windows)}
    coords = {name: coord for name, coord in hourly.coords.items() if "time" not in coord.dims} | {"time": days}
    return xr.Dataset({name: (hourly.dims, array, {"units": "ppb"}) for name, array in statistics.items()}, coords)


def metrics_from_daily(daily: xr.Dataset, metrics: Sequence[str] | None = None) -> xr.Dataset:
    """`ozone_<metric>` from a year of `daily_ozone`. Default: every metric whose months the data covers.

    A month needs three quarters of its days; a place that lacks them gets NaN. Six-month periods wrap round the year.
    """
    days = pd.DatetimeIndex(daily["time"].values)
    daily = daily.transpose("time", ...)
    length = pd.Series(days.days_in_month, days.month).groupby(level=0).max()
    covered = [month for month, full in length.items() if (days.month == month).sum() >= _COMPLETE * full]
    lacking = {name: sorted(set().union(*periods) - set(covered)) for name, (_, periods) in _RECIPES.items()}
    fields = {}
    for metric in [name for name in OZONE_METRICS if not lacking[name]] if metrics is None else metrics:
        name = variable(metric)
        if lacking[metric]:
            raise InputError(
                f"the ozone metric {metric} ({OZONE_METRICS[metric]}) needs hours for three quarters of each of "
                f"its months, and these months lack them: {listing(lacking[metric], 12)}."
            )
        statistic, periods = _RECIPES[metric]
        monthly = {month: _mean(daily[statistic].values[days.month == month], 0, length[month]) for month in covered}
        means = [np.average([monthly[m] for m in period], axis=0, weights=length[period]) for period in periods]
        fields[name] = (
            daily[statistic].dims[1:],
            np.max(means, 0),
            {"units": "ppb", "long_name": OZONE_METRICS[metric]},
        )
    return xr.Dataset(fields, {name: coord for name, coord in daily.coords.items() if "time" not in coord.dims})


def ozone_metrics(
    hourly: xr.DataArray, metrics: Sequence[str] | None = None, utc_offset: float = 0, temperature: float = 293.15
) -> xr.Dataset:
    """`ozone_<metric>` in ppb from hourly values. `utc_offset` is local time less that of the stamps, in hours."""
    return metrics_from_daily(daily_ozone(hourly, utc_offset, temperature), metrics)
