"""An illustrative energy balance and growth path. Both are made up."""

from pathlib import Path

import pandas as pd

from leeward.files.results import write_csv
from leeward.labels import ALL, HOUSEHOLDS
from leeward.study.example.economy import economy
from leeward.study.example.shared import generator

PRICES = {"coal": 12, "petroleum": 110, "electricity": 140}
"""Yuan a GJ."""

GROWTH = [
    ("population", ALL, 0.005),
    ("labour", ALL, 0.005),
    ("investment", ALL, 0.08),
    ("balance", ALL, 0.04),
    ("world", ALL, 0.05),
    ("productivity", ALL, 0.03),
    ("land_productivity", ALL, 0.04),
    ("resource", ALL, 0.03),
    ("resource", "hydro", 0.08),
    ("resource", "wind", 0.3),
    ("energy_efficiency", ALL, 0.04),
    ("energy_efficiency", "electricity", 0.01),
    ("extraction_cost", ALL, 0.005),
    ("process_intensity", ALL, -0.03),
]


def energy_balance() -> pd.DataFrame:
    """The table's purchases of energy at round prices, with errors of about a fifth."""
    table, fuels = economy(), list(PRICES)
    bought = table["intermediate"].sel(from_sector=fuels).sum("from_region").to_series().unstack("to_sector")
    home = table["final_demand"].sel(from_sector=fuels, category=["rural", "urban"]).sum(["from_region", "category"])
    bought[HOUSEHOLDS] = home.to_series()
    rows = bought.stack().rename_axis(["fuel", "region", "sector"]).reset_index(name="value")
    pj = rows["value"] * 1e4 / rows["fuel"].map(PRICES) / 1e6 * generator("cge").lognormal(0, 0.2, len(rows))
    return rows.assign(unit="PJ", value=pj.round(3))[["region", "sector", "fuel", "unit", "value"]]


def write(folder: Path) -> None:
    write_csv(energy_balance(), folder / "energy_balance.csv")
    growth = pd.DataFrame(GROWTH, columns=["variable", "sector", "rate"]).assign(region=ALL, year=2008)
    write_csv(growth[["variable", "region", "sector", "year", "rate"]], folder / "growth.csv")
