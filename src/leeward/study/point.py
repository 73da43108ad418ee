"""One point of a sweep, taken through the study's emissions, air and health."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from leeward.air.model import PM25_UNITS, regional_mean
from leeward.air.settings import AirSettings
from leeward.air.stored import load_atmosphere
from leeward.files.results import read_netcdf
from leeward.health.load import load_assessment
from leeward.health.settings import HealthSettings
from leeward.labels import ALL
from leeward.policy.run import run_policy
from leeward.policy.settings import Scenario


def sweep_point(
    results: Path, scenario: Scenario, air: Mapping[str, Any] | None, health: Mapping[str, Any] | None, year: int
) -> pd.DataFrame:
    """`variable, stressor, area, unit, value`: changes from the baseline `inside` and `outside` the policy area."""
    baseline = read_netcdf(results / "emissions/baseline.nc")
    run = run_policy(read_netcdf(results / "economy/baseline.nc"), baseline, scenario)
    inside = baseline["region"].isin(run.area)
    areas = xr.concat([inside, ~inside, inside | True], xr.Variable("area", ["inside", "outside", ALL]))

    def rows(variable: str, by_area: xr.DataArray, **labels: str) -> pd.DataFrame:
        return by_area.to_dataframe("value").reset_index().assign(variable=variable, **labels)

    change = (run.emissions["emissions"] - baseline["emissions"]).sum(("sector", "source"))
    index = run.index[run.index["sector"] == ALL]
    tables = [
        rows("emissions", (change * areas).sum("region")),
        index.assign(variable="spi", area=ALL, unit="ratio", value=index["spi"]),
    ]
    if air is not None:
        atmosphere = load_atmosphere(AirSettings.model_validate(air), results)
        before, after = atmosphere.baseline, atmosphere.concentrations(run.emissions["emissions"], ozone=False)
        people = atmosphere.geography["population"]
        grouped = xr.dot(people, areas.drop_sel(area=ALL).astype(float), dim="region").rename(area="region")
        exposure = regional_mean(after["pm25"] - before["pm25"], grouped).rename(region="area")
        tables.append(rows("exposure", exposure, stressor="PM25", unit=PM25_UNITS))
        if health is not None:
            assessment = load_assessment(
                HealthSettings.model_validate(health), people, before, year=year, seed=0, draws=0
            )
            assessment = assessment.only(assessment.leading("PM25"))
            old, new = assessment.impacts(before), assessment.impacts(after)
            for outcome in (outcome for outcome in old if outcome.endpoint == "deaths"):
                deaths = ((new[outcome] - old[outcome]).mean() * areas).sum("region")
                tables.append(rows("deaths", deaths, stressor="PM25", unit=outcome.unit))
    return pd.concat(tables)[["variable", "stressor", "area", "unit", "value"]]
