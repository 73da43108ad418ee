"""The paths as tidy tables: accounts, losses against the reference, and a policy's net benefit."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from leeward.cge.settings import REFERENCE, CgeSettings

_NOT_ADDED_UP = ("wage", "consumer_price", "exchange_rate", "carbon_price", "work_loss_rate")
_EXPOSURE = "exposure_"


def tidy(values: xr.DataArray, **labels: str) -> pd.DataFrame:
    """Axes with year first, then `labels`, `unit` and `value`."""
    table = values.transpose("year", ...).reset_coords(drop=True).to_series().rename("value").reset_index()
    return table.drop(columns="value").assign(**labels, unit=values.attrs["units"], value=table["value"])


def by_region(path: xr.Dataset, reference: xr.Dataset) -> xr.Dataset:
    """Everything that is over (year, region), with what is lost against the reference."""
    found = path[[name for name, values in path.items() if set(values.dims) == {"year", "region"}]]
    found["control_costs"] = path["control_costs"].sum("control", keep_attrs=True)
    for name in ("gdp", "welfare"):
        found[f"{name}_loss"] = (reference[name] - path[name]).assign_attrs(path[name].attrs)
    return found


def with_rates(found: xr.Dataset) -> xr.Dataset:
    """Add each loss as a share of the reference's level."""
    losses = {name: found[f"{name}_loss"] for name in ("gdp", "welfare")}
    return found.assign(
        {f"{name}_loss_rate": (loss / (found[name] + loss)).assign_attrs(units="1") for name, loss in losses.items()}
    )


def benefits(own: xr.Dataset, other: xr.Dataset) -> xr.Dataset:
    """What a scenario gains over another, and what its further controls cost. Both come from `by_region`."""

    def gain(name: str, sign: int = 1) -> xr.DataArray:
        return (sign * (own[name] - other[name])).assign_attrs(own[name].attrs)

    found = xr.Dataset(
        {"gdp_gain": gain("gdp"), "welfare_gain": gain("welfare"), "added_control_costs": gain("control_costs")}
    )
    found["net_benefit"] = (found["gdp_gain"] - found["added_control_costs"]).assign_attrs(own["gdp"].attrs)
    for name, saved in (("deaths", "deaths_avoided"), ("value_of_deaths", "value_of_lives")):
        if name in own and name in other:
            found[saved] = gain(name, -1)
    if "value_of_lives" in found:
        found["net_benefit_with_lives"] = (found["net_benefit"] + found["value_of_lives"]).assign_attrs(
            own["gdp"].attrs
        )
    return found


def _variables(data: xr.Dataset, **labels: str) -> pd.DataFrame:
    return pd.concat(tidy(values, variable=str(name), **labels) for name, values in data.items())


def result_tables(paths: Mapping[str, xr.Dataset], settings: CgeSettings) -> dict[str, pd.DataFrame]:
    """Each table by its file's name. `summary` adds up the home country's regions."""
    regional = {name: by_region(path, paths[REFERENCE]) for name, path in paths.items()}
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in COLUMNS}
    for name, path in paths.items():
        home = regional[name].drop_sel(region=settings.foreign).drop_vars(_NOT_ADDED_UP, errors="ignore")
        tables = {
            "accounts": _variables(with_rates(regional[name])),
            "summary": _variables(with_rates(home.sum("region", keep_attrs=True))),
            "output": tidy(path["output"]),
            "power": tidy(_used(path["power"], "technology")),
            "energy": tidy(_used(path["energy"], "product").rename(product="fuel")),
            "emissions": tidy(_used(path["emissions"].sum("user", keep_attrs=True), "source")),
            "control_costs": tidy(_used(path["control_costs"], "control").rename(control="technology")),
        }
        if "health" in path:
            health = tidy(path["health"].rename(place="region", outcome="variable")).dropna(subset="value")
            tables["health"] = health.assign(unit=health["variable"].map(path["outcome_unit"].to_series()))
            fields = {str(key).removeprefix(_EXPOSURE): path[key] for key in path if str(key).startswith(_EXPOSURE)}
            tables["exposure"] = _variables(xr.Dataset(fields).rename(receptor="region"))
        if against := settings.paths[name].against:
            tables["benefits"] = _variables(benefits(regional[name], regional[against]), against=against)
        for key, table in tables.items():
            parts[key].append(table.assign(scenario=name))
    return {
        name: pd.concat(parts[name])[columns] if parts[name] else pd.DataFrame(columns=columns)
        for name, labels in COLUMNS.items()
        for columns in [["scenario", *labels.split(), "unit", "value"]]
    }


COLUMNS = {
    "accounts": "year region variable",
    "summary": "year variable",
    "benefits": "against year region variable",
    "output": "year region sector",
    "power": "year region technology",
    "energy": "year region fuel",
    "emissions": "year region stressor source",
    "control_costs": "year region technology",
    "exposure": "year region variable",
    "health": "year region pollutant variable",
}


def _used(values: xr.DataArray, axis: str) -> xr.DataArray:
    """Without the labels of an axis that are zero throughout."""
    return values.isel({axis: (values != 0).any([name for name in values.dims if name != axis]).values})
