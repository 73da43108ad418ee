"""Stressors that are derived, not read: scarce water, and jobs by region."""

import numpy as np
import pandas as pd
import xarray as xr

from leeward.economy.balance import ras
from leeward.emissions.inventory import shares
from leeward.errors import InputError, listing


def water_stress_index(withdrawal: pd.Series, availability: pd.Series) -> pd.Series:
    """WSI = 1 / (1 + 99 exp(−6.4 WTA)), where WTA is withdrawal over availability (Pfister et al. 2009)."""
    return 1 / (1 + (1 / 0.01 - 1) * np.exp(-6.4 * withdrawal / availability))


def scarce_water(withdrawals: pd.DataFrame, ratios: pd.Series, stress: pd.Series) -> pd.DataFrame:
    """Withdrawal × consumption ratio × water stress index, from `region, category, value` in m³."""
    factor = withdrawals["category"].map(ratios) * withdrawals["region"].map(stress)
    return withdrawals.assign(stressor="scarce_water", unit="m3", value=withdrawals["value"] * factor)


def regional_jobs(
    national: pd.Series, concordance: pd.DataFrame, income: xr.DataArray, regional: pd.Series | None
) -> xr.DataArray:
    """National jobs by industry over regions and sectors: by labour income, then fitted to regions' shares of jobs."""
    income = income.transpose("region", "sector").clip(min=0)
    regions, sectors = income["region"].values.tolist(), income["sector"].values.tolist()
    totals = income.values.sum(0)
    split = shares(concordance, national.index.tolist(), sectors, totals[None])[0]
    if len(stranded := national.index[~split.any(1) & (national != 0)]):
        raise InputError(
            f"the jobs of {listing(stranded)} map only to sectors with no labour income, and would be lost. "
            "Map them to other sectors in `to_sectors`."
        )
    jobs = national.to_numpy() @ split
    spread = income.values * np.divide(jobs, totals, out=np.zeros_like(jobs), where=totals > 0)
    if regional is not None:
        targets = regional[regions] / regional[regions].sum() * jobs.sum()
        spread = ras(spread, targets, jobs, row_names=regions, column_names=sectors).matrix
    return income.copy(data=spread)
