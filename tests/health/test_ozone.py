import numpy as np
import pandas as pd
import pytest
import xarray as xr
from health_support import RATES, SHARES, assess, by_age, count, field

from leeward.air.ozone import daily_ozone, metrics_from_daily, ozone_metrics, to_ppb, ug_per_ppb
from leeward.errors import InputError
from leeward.health.settings import Metric
from leeward.labels import OZONE_METRICS

HOURS = pd.date_range("2017-01-01", "2017-12-31 23:00", freq="h")


def series(values, time=HOURS, units="ppb"):
    return xr.DataArray(np.asarray(values, float), {"time": time}, attrs={"units": units})


def test_metrics_match_rolling_means_in_pandas():
    rng = np.random.default_rng(0)
    hourly = pd.Series(rng.gamma(9, 4, len(HOURS)) * (1 + 0.4 * np.sin(HOURS.day_of_year / 365 * np.pi)), HOURS)
    max1 = hourly.resample("D").max()
    max8 = hourly.rolling(8).mean()[HOURS.hour >= 7].resample("D").max()

    def peak(daily):
        return max(daily[(daily.index.month - start) % 12 < 6].mean() for start in range(12))

    expected = {"mean": hourly.mean(), "mda8": max8.mean(), "mda8_peak": peak(max8), "m6m": peak(max1)}
    expected["mda1_warm"] = max1["2017-04":"2017-09"].mean()
    ours = ozone_metrics(series(hourly))
    assert {name: float(ours[f"ozone_{name}"]) for name in OZONE_METRICS} == pytest.approx(expected)
    assert set(OZONE_METRICS) == set(Metric.__args__)


def test_days_are_local_and_pieces_join():
    hourly = series(np.where((HOURS.hour >= 20) | (HOURS.hour < 4), 80, 0))
    assert float(ozone_metrics(hourly, ["mda8"])["ozone_mda8"]) == 40
    assert float(ozone_metrics(hourly, ["mda8"], utc_offset=-8)["ozone_mda8"]) == pytest.approx(80, abs=0.2)
    pieces = [daily_ozone(month) for _, month in hourly.groupby("time.month")]
    xr.testing.assert_identical(metrics_from_daily(xr.concat(pieces, "time")), ozone_metrics(hourly))


def test_a_summer_gives_only_the_summer_metric():
    summer = series(np.full(len(HOURS), 50)).sel(time=slice("2017-04", "2017-09"))
    assert list(ozone_metrics(summer)) == ["ozone_mda1_warm"]
    with pytest.raises(InputError, match="months lack them: 1, 2, 3, 10, 11, 12"):
        ozone_metrics(summer, ["mda8"])


def test_a_place_with_too_many_gaps_has_no_metric():
    gaps = np.where(HOURS.month == 7, np.nan, 30)
    hourly = xr.concat([series(gaps), series(np.where(HOURS.hour == 3, np.nan, 30))], "site")
    np.testing.assert_array_equal(ozone_metrics(hourly)["ozone_mda8"], [np.nan, 30])


@pytest.mark.parametrize(
    ("hourly", "message"),
    [
        (series(np.ones(len(HOURS[::3])), HOURS[::3]), "need hourly values"),
        (series([1, 2, 3], pd.date_range("2017", periods=3, freq="30min")), "more than one value"),
        (series([1, -999], HOURS[:2]), "mark missing values"),
        (series([1, 2], HOURS[:2], "DU"), 'unknown unit of ozone "DU"'),
    ],
)
def test_what_is_not_hourly_ozone_is_refused(hourly, message):
    with pytest.raises(InputError, match=message):
        ozone_metrics(hourly)


def test_units():
    assert [ug_per_ppb(t) for t in (273.15, 293.15, 298.15)] == pytest.approx([2.14, 2.00, 1.96], abs=0.005)
    assert float(to_ppb(xr.DataArray(5e-8, attrs={"units": "mol mol-1 dry"}))) == pytest.approx(50)
    assert float(to_ppb(xr.DataArray(98.1, attrs={"units": "ug m-3"}), 298.15)) == pytest.approx(50, abs=0.01)


def test_each_function_takes_its_own_metric_and_unit(tmp_path):
    ozone = field([55], "ozone_mda8").merge(field([70], "ozone_mda1_warm"))

    def deaths(name):
        return count(assess([1e5], ozone, functions=[name], draws=0, **by_age(tmp_path)))

    adults = {cause: (SHARES * rates)[6:].sum() for cause, rates in RATES.items()}
    assert deaths("imed_ozone") == pytest.approx(adults["all_causes"] * 0.002 * (55 * 1.9953 - 70), rel=1e-4)
    assert deaths("turner") == pytest.approx(adults["respiratory"] * (1 - 1.12 ** -(5.5 - 2.67)), rel=1e-5)
    assert deaths("jerrett") == pytest.approx(adults["respiratory"] * (1 - 1.04 ** -(7 - 3.33)), rel=1e-5)


def test_another_metric_is_refused_unless_a_conversion_is_stated(tmp_path):
    settings = {"functions": ["turner"], **by_age(tmp_path)}
    with pytest.raises(InputError, match=r"turner needs ozone as .*\(mda8\).* only m6m.*conversions\.mda8"):
        count(assess([1e5], field([70], "ozone_m6m"), **settings))
    with pytest.raises(InputError, match="gives no ozone"):
        count(assess([1e5], [70], **settings))
    stated = {"conversions": {"mda8": {"source": "m6m", "factor": 0.8, "offset": -1, "reason": "a test"}}}
    converted = assess([1e5], field([70], "ozone_m6m"), ozone=stated, **settings)
    direct = assess([1e5], field([55], "ozone_mda8"), ozone=stated, **settings)
    assert count(converted) == pytest.approx(count(direct))
    slopes = [float(a.marginal(a.baseline, "turner").sum()) for a in (converted, direct)]
    assert slopes[0] == pytest.approx(0.8 * slopes[1])
