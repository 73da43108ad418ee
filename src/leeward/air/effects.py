"""The three differences between simulations (Fang et al. 2019, Table S5), and what people breathe."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from leeward.air.model import regional_mean
from leeward.labels import effects


def annual_fields(concentrations: xr.Dataset) -> xr.Dataset:
    return concentrations.drop_dims(["time", "species"], errors="ignore")


def effect_fields(simulations: Mapping[str, xr.Dataset], scenario: str) -> xr.Dataset:
    """Every field of the simulations as a change, over `effect`: net, outsourcing and without_outsourcing."""
    pairs = effects(scenario, simulations)
    changes = [simulations[first] - simulations[second] for first, second in pairs.values()]
    result = xr.concat(changes, "effect", data_vars="all", join="exact").assign_coords(effect=list(pairs))
    for name in result:
        result[name].attrs = simulations[scenario][name].attrs
    return result.drop_attrs(deep=False)


def _weighted(fields: Mapping[str, xr.Dataset], population: xr.DataArray, keys: list[str]) -> pd.DataFrame:
    columns = [*keys, "region", "pollutant", "unit", "value"]
    tables = [
        regional_mean(field, population)
        .to_series()
        .reset_index(name="value")
        .assign(**{keys[0]: label}, pollutant=name, unit=field.attrs["units"])
        for label, dataset in fields.items()
        for name, field in annual_fields(dataset).items()
    ]
    return pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)


def exposure_table(simulations: Mapping[str, xr.Dataset], population: xr.DataArray) -> pd.DataFrame:
    """Population-weighted annual means: `simulation, region, pollutant, unit, value`."""
    return _weighted(simulations, population, ["simulation"])


def effects_table(changes: Mapping[str, xr.Dataset], population: xr.DataArray) -> pd.DataFrame:
    """The same for each scenario's `effect_fields`: `scenario, effect, region, pollutant, unit, value`."""
    return _weighted(changes, population, ["scenario", "effect"])
