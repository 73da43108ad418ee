"""How numbers, lists and amounts are said."""

import numpy as np
import pandas as pd
import pytest

from leeward.drawing.wording import amount, in_words, interval, percent, plural


@pytest.mark.parametrize(
    ("share", "said"),
    [(0.0044, "+0.44%"), (-0.19, "−19%"), (1.25, "+125%"), (0.9999, "+100%"), (-1e-15, "0%"), (np.nan, "n/a")],
)
def test_percentages(share, said):
    assert percent(share, signed=True) == said


@pytest.mark.parametrize(
    ("value", "unit", "said"),
    [
        (-783_000, "t", "−783 kt"),
        (2.5e9, "m3", "2.5 billion m³"),
        (120, "persons", "120 persons"),
        (3e8, "1e4 CNY", "3 trillion CNY"),
        (0.5, "1e4 CNY", "5,000 CNY"),
        (4200, "1e6 USD", "4.2 billion USD"),
        (1.5, "ug m-3", "1.5 µg/m³"),
        (12_000, "widgets", "12,000 widgets"),
    ],
)
def test_amounts(value, unit, said):
    assert amount(value, unit) == said


def test_an_interval_is_given_only_where_there_is_one():
    rows = pd.DataFrame({"mean": 1220.0, "low": [1010, 1220, np.nan], "high": [1440, 1220, np.nan]})
    assert rows.apply(interval, axis=1, size=1e3).tolist() == ["1.22 (1.01 to 1.44)", "1.22", "1.22"]


def test_lists_and_plurals():
    assert [in_words("abcd"[:size], most=3) for size in range(5)] == [
        "",
        "a",
        "a and b",
        "a, b and c",
        "a, b, c and 1 more",
    ]
    assert [plural(1, "lag"), plural(2, "lag")] == ["1 lag", "2 lags"]
