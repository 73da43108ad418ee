"""Emissions under a policy, and the simulations of Fang et al. 2019, Table S5."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from leeward.errors import InputError, unknown
from leeward.labels import POLLUTANTS
from leeward.policy.closures import apply_policy, target_table
from leeward.policy.names import in_own_names
from leeward.policy.settings import Scenario
from leeward.policy.spillover import spillover_index


@dataclass(frozen=True)
class PolicyRun:
    """What a policy does to the economy and its stressors."""

    area: list[str]
    economy: xr.Dataset
    emissions: xr.Dataset
    outsourced: xr.Dataset
    """The baseline's emissions inside the policy area, and the policy's outside it."""
    targets: pd.DataFrame
    """Each measure's ratio beside what was achieved."""
    index: pd.DataFrame
    """`stressor, sector, spi, spi_min, spi_max, unit, removed, added`."""


def run_policy(economy: xr.Dataset, emissions: xr.Dataset, scenario: Scenario) -> PolicyRun:
    """Apply a scenario to a baseline economy and its emissions."""
    scenario = in_own_names(scenario, economy["region"].values.tolist(), economy["sector"].values.tolist())
    changed, area = apply_policy(economy, scenario), scenario.policy_area
    after = scenario_emissions(emissions, economy["output"], changed["output"], scenario)
    index = spillover_index(emissions, after, economy["output"], changed["output"], area, scenario.neighbours)
    columns = ["stressor", "sector", "spi", "spi_min", "spi_max", "unit", "removed", "added"]
    return PolicyRun(
        area,
        changed,
        after,
        emissions.where(emissions["region"].isin(area), after),
        target_table(economy, changed, scenario),
        index.to_dataframe(columns[:2]).reset_index()[columns],
    )


def scenario_emissions(
    baseline: xr.Dataset, baseline_output: xr.DataArray, output: xr.DataArray, scenario: Scenario
) -> xr.Dataset:
    """Each sector's amounts follow its output, at baseline intensities but for those that a measure scales."""
    growth = (output / baseline_output.where(baseline_output != 0)).fillna(1.0)
    amounts = baseline["emissions"] * growth.reindex_like(baseline, fill_value=1.0)  # households have no output
    stressors = baseline["stressor"].values.tolist()
    for number, measure in enumerate(scenario.measures, 1):
        if measure.scales != "intensity":
            continue
        scaled = measure.stressors or [name for name in stressors if name in POLLUTANTS]
        if not scaled:
            raise InputError(f"measure {number}: the study has no air pollutant to scale. Name its `stressors`.")
        if odd := [name for name in scaled if name not in stressors]:
            raise InputError(*(f"measure {number}: {unknown('stressor', name, stressors)}" for name in odd))
        amounts.loc[{"stressor": scaled, "region": measure.region, "sector": measure.sector}] *= measure.ratio
    return baseline.assign(emissions=amounts.assign_attrs(baseline["emissions"].attrs))
