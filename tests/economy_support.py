"""Economies and stressors for tests."""

import numpy as np
import pandas as pd
import xarray as xr

from leeward.economy.dataset import economy_dataset
from leeward.emissions.inventory import emissions_dataset
from leeward.labels import HOUSEHOLDS


def random_economy(seed, regions=3, sectors=4):
    """A productive, balanced table with regions r0, r1, ... and sectors s0, s1, ..."""
    rng = np.random.default_rng(seed)
    n = regions * sectors
    home = np.kron(np.eye(regions), np.ones((sectors, sectors)))
    a = rng.random((n, n)) * (1 + regions * home)
    a *= rng.uniform(0.3, 0.7, n) / a.sum(0)
    y = rng.uniform(1, 10, (n, regions, 2)) * (1 + regions * home[:, ::sectors, None])
    e = rng.uniform(0, 30, n)
    x = np.linalg.solve(np.eye(n) - a, y.sum((1, 2)) + e)
    rest = x * (1 - a.sum(0))
    return economy_dataset(
        [f"r{i}" for i in range(regions)],
        [f"s{i}" for i in range(sectors)],
        ["urban", "fixed_capital"],
        a * x,
        y,
        e,
        value_added={"labour": 0.5 * rest, "surplus": 0.4 * rest},
        imports=0.1 * rest,
    )


def random_emissions(economy, seed=0, stressors=("PM25", "SO2")):
    """Tonnes on every sector that has output, and on households, all from the source `industry`."""
    active = np.column_stack([economy["output"].values > 0, np.ones(economy.sizes["region"])])
    values = np.random.default_rng(seed).uniform(1, 100, (len(stressors), *active.shape)) * active
    coords = {
        "stressor": list(stressors),
        "region": economy["region"].values,
        "sector": [*economy["sector"].values, HOUSEHOLDS],
    }
    return emissions_dataset(
        xr.DataArray(values, coords).expand_dims(source=["industry"]), dict.fromkeys(stressors, "t")
    )


def wiod(reference):
    """WIOD 2009, 41 regions by 35 sectors. Output is the row total."""
    z, y = (pd.read_csv(reference / "io" / f"wiod2009_{name}.csv.gz", index_col=0) for name in "ZY")

    def part(labels, position):
        return list(dict.fromkeys(label.split(".")[position] for label in labels))

    return economy_dataset(part(z.index, 0), part(z.index, 1), part(y.columns, 1), z, y, units="1e6 USD")
