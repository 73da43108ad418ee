"""What the example's parts share: the published provincial totals to which they are scaled, and random numbers."""

from zlib import crc32

import numpy as np
import pandas as pd

from leeward.files.tables import read_table
from leeward.paths import bundled


def provinces() -> pd.DataFrame:
    """The 30 provinces' `lat` and `lon` (of the capital), `population` (persons) and `gdp` (CNY) in 2007."""
    columns = {"region": str, "lat": float, "lon": float, "population": float, "gdp": float}
    table = read_table(bundled("parameters/china_provinces_2007.csv"), columns).set_index("region").drop("Tibet")
    return table.assign(population=table["population"] * 1e4, gdp=table["gdp"] * 1e8)


def generator(part: str) -> np.random.Generator:
    """The same random numbers for a part each time, whatever the other parts draw."""
    return np.random.default_rng(crc32(part.encode()))
