"""A tiny study, and ways to compare runs."""

import re

import numpy as np
import pandas as pd
import xarray as xr
from economy_support import random_economy, random_emissions

from leeward.economy.formats.tidy import write_tidy_economy
from leeward.emissions.inventory import emission_table
from leeward.files.results import read_csv, write_csv


def tiny_study(folder):
    """Write three regions by four sectors under `folder`, and return a config with one policy."""
    economy = random_economy(0)
    write_tidy_economy(economy, folder / "table")
    write_csv(emission_table(random_emissions(economy)), folder / "stressors.csv")
    return {
        "name": "tiny",
        "economy": {"format": "tidy", "path": "table"},
        "stressors": {"format": "tidy", "path": "stressors.csv"},
        "scenarios": {"cut": {"measures": [{"region": "r0", "sector": "s1", "ratio": 0.5}]}},
    }


def planned(output):
    """The number of jobs of each rule in what a dry run printed."""
    table = output.partition("Job stats:")[2].partition("total")[0]
    return {name: int(count) for name, count in re.findall(r"^(\w+) +(\d+)$", table, re.MULTILINE) if name != "all"}


def result_files(results, suffix):
    found = (file.relative_to(results) for file in results.rglob(f"*{suffix}"))
    return sorted(file for file in found if file.parts[0] not in ("inputs", "export"))


def assert_same_results(first, second, *, identical):
    """Tables agree to the byte, or to 1e-10 of each column's size. Fields agree to 1e-10."""
    tables = result_files(first, ".csv")
    assert tables
    assert tables == result_files(second, ".csv")
    for name in tables:
        if (first / name).read_bytes() != (second / name).read_bytes():
            assert not identical, f"{name} differs"
            one, other = read_csv(first / name), read_csv(second / name)
            size = np.nanmax(one.select_dtypes("number").abs().to_numpy(), initial=0)
            pd.testing.assert_frame_equal(one, other, rtol=1e-10, atol=1e-14 * size, obj=str(name))
    for name in result_files(first, ".nc"):
        xr.testing.assert_allclose(xr.load_dataset(first / name), xr.load_dataset(second / name), rtol=1e-10, atol=0)
