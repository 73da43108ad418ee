"""From a year's emissions through the air to illness, lost work and medical spending."""

import logging
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from leeward.air.atmosphere import Atmosphere
from leeward.air.model import OZONE, regional_mean
from leeward.cge.dynamics import Burden, Dynamics
from leeward.cge.path import Path
from leeward.economy.leontief import per_output
from leeward.files.units import money
from leeward.health.assessment import Assessment
from leeward.health.formats.risk_tables import DEATHS
from leeward.health.imed import yearly_burden
from leeward.health.load import load_assessment
from leeward.health.settings import HealthSettings
from leeward.labels import ALL

logger = logging.getLogger(__name__)

PM25_FUNCTIONS, OZONE_FUNCTIONS = ["imed", "imed_illness"], ["imed_ozone", "imed_ozone_illness"]


@dataclass(frozen=True)
class HealthLoop:
    """Air and health work on places, the economy's own regions. Each place follows its region of the model."""

    dynamics: Dynamics
    atmosphere: Atmosphere
    assessment: Assessment

    def __call__(self, year: int, economy: xr.Dataset, earlier: list[xr.Dataset]) -> tuple[Burden, xr.Dataset]:
        accounts, assessment = self.dynamics.imed.accounts, self.assessment
        places = accounts.indexes["place"].rename("region")
        member = accounts.indexes["region"].get_indexer(accounts["member_of"].values)
        fields = self.atmosphere.concentrations(self._totals(economy["emissions"], member))

        people = pd.Series(self.dynamics.index("population", year)[member], places)
        richer = (economy["gdp"] / (earlier[0] if earlier else economy)["gdp"]).values[member] / people
        base_income = assessment.valuation.gdp_per_head if assessment.valuation else None
        dead = sum(past["health"].sel(outcome=DEATHS).to_pandas() for past in earlier)
        table = yearly_burden(
            assessment,
            fields,
            assessment.population * people,
            None if base_income is None else base_income * richer,
            dict(dead.items()) if isinstance(dead, pd.DataFrame) else None,
        ).rename(columns={"region": "place", "variable": "outcome"})
        health = table.set_index(["place", "pollutant", "outcome"])["value"].to_xarray().sel(place=places.values)
        units = table.groupby("outcome")["unit"].first()

        def summed(outcome: str) -> np.ndarray:
            if outcome not in units:
                return np.zeros(accounts.sizes["region"])
            return np.bincount(member, health.sel(pollutant=ALL, outcome=outcome).values)

        work_loss = per_output(summed("lost_work_days"), summed("working_population") * assessment.settings.labour.days)
        exposure = {
            f"exposure_{name}": regional_mean(field, self.atmosphere.geography["population"])
            .rename(region="receptor")
            .assign_attrs(units=field.attrs["units"])
            for name, field in fields.items()
        }
        population = np.bincount(member, (assessment.population * people)[places])
        results = {
            "health": health.assign_attrs(units="see outcome_unit"),
            "population": ("region", population, {"units": "persons"}),
            "deaths": ("region", summed(DEATHS), {"units": "deaths"}),
            "work_loss_rate": ("region", work_loss, {"units": "1"}),
        }
        if assessment.valuation:
            value = summed("value_of_deaths") / self.dynamics.multiplier
            results["value_of_deaths"] = ("region", value, economy["gdp"].attrs)
        coords = {
            "region": accounts["region"],
            "outcome_unit": ("outcome", units[health["outcome"].values].to_numpy(str)),
        }
        burden = Burden(work_loss, summed("health_spending") / self.dynamics.multiplier)
        return burden, xr.Dataset(results | exposure, coords)

    def _totals(self, emissions: xr.DataArray, member: np.ndarray) -> xr.DataArray:
        """Each place keeps its base-year share of its region's emissions from each user and source."""
        inventory = self.dynamics.imed.accounts["inventory"].transpose("stressor", "place", "user", "source")
        together = (member[:, None] == member) @ inventory.values.reshape(*inventory.shape[:2], -1)
        shares = per_output(inventory.values, together.reshape(inventory.shape))
        return inventory.copy(data=shares * emissions.values[:, member]).sum("user").rename(place="region")


def valued_like(health: HealthSettings, unit: str, year: int) -> HealthSettings:
    """In the table's currency at base-year prices, with IMED's value of life wherever GDP per head is known."""
    if health.value is None:
        return health
    value = health.value.under("imed") if health.value.gdp else health.value
    return health.model_copy(
        update={"value": value.model_copy(update={"currency": money(unit)[1], "price_year": year})}
    )


def with_health(path: Path, atmosphere: Atmosphere, health: HealthSettings, year: int, *, feedback: bool) -> Path:
    """The same path with air and health in each year, which act on the economy if `feedback`."""
    settings = path.dynamics.settings
    ozone = any(str(name).startswith(OZONE) for name in atmosphere.baseline)
    if not ozone:
        logger.warning("The air model gives no ozone, so the CGE model's health effects are those of PM2.5 alone.")
    if feedback and not (health.value and settings.roles.medical):
        logger.warning("Medical spending does not act on the CGE model: it needs health.value and cge.roles.medical.")
    assessment = load_assessment(
        valued_like(health, path.dynamics.imed.accounts["output"].attrs["units"], year),
        atmosphere.geography["population"],
        atmosphere.baseline,
        year=year,
        functions=settings.feedback.functions or PM25_FUNCTIONS + OZONE_FUNCTIONS * ozone,
        draws=0,
    )
    return replace(path, assess=HealthLoop(path.dynamics, atmosphere, assessment), feedback=feedback)
