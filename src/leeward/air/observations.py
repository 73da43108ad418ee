"""Observed PM2.5: a field on the study's grid, and monitors' monthly means."""

import logging

import pandas as pd
import xarray as xr

from leeward.air.evaluation import monthly_means
from leeward.air.formats.concentrations import read_concentration, require_plausible
from leeward.air.formats.monitors import read_hourly, read_sites
from leeward.air.model import PM25_UNITS
from leeward.air.settings import MonitorSettings, ObservedSettings
from leeward.errors import InputError, listing
from leeward.files.axes import Window
from leeward.files.grids import read_map
from leeward.files.points import read_points
from leeward.grid.formats.counties import read_county_points
from leeward.grid.regrid import bin_points, cell_area, regrid_extensive, regrid_intensive, window_of
from leeward.grid.settings import PopulationSettings

logger = logging.getLogger(__name__)


def read_observed_grid(settings: ObservedSettings, window: Window | None = None) -> xr.DataArray:
    field = read_concentration(settings.path, settings.variable, PM25_UNITS, missing=settings.missing, window=window)
    if several := [dim for dim in field.dims[:-2] if field.sizes[dim] > 1]:
        raise InputError(f"{settings.path}: varies with {listing(several)}. Give one field, of annual means.")
    if zeros := int((field == 0).sum()):
        raise InputError(f"{settings.path}: {zeros} cells have no PM2.5 at all. If 0 means missing, set `missing: 0`.")
    return field.squeeze(field.dims[:-2], drop=True)


def read_observed_points(settings: ObservedSettings, year: int) -> pd.DataFrame:
    """`lon, lat, value, population` of the places that have a value. Without a population, places count alike."""
    column = settings.variable or "pm25"
    if settings.places:
        table = read_county_points(settings.path, settings.places, column, settings.year or year)
    else:
        table = read_points(settings.path, {column: float}, blank=[column])
        table = table.rename(columns={column: "value"}).assign(population=1.0)
    table = table[table["value"].notna() & (table["value"] != settings.missing)]
    require_plausible(table["value"].to_numpy(), str(settings.path))
    if zeros := int((table["value"] == 0).sum()):
        raise InputError(f"{settings.path}: {zeros} rows have no PM2.5 at all. If 0 means missing, set `missing: 0`.")
    return table


def check_observed(settings: ObservedSettings, year: int) -> None:
    if settings.format == "grid":
        read_observed_grid(settings)
    else:
        read_observed_points(settings, year)


def _people_on(field: xr.DataArray, population: PopulationSettings | None) -> xr.DataArray | None:
    if population is None or population.format != "grid":
        return None
    people = read_map(population.path, population.variable, window=window_of(field))
    return regrid_extensive(people if population.unit == "persons" else people * cell_area(people), field)


def load_observed(
    settings: ObservedSettings, geography: xr.Dataset, year: int, population: PopulationSettings | None = None
) -> xr.Dataset:
    """`pm25` on the study's grid, NaN where nothing is observed.

    A finer grid is averaged by people if they are given on a grid, and by area otherwise.
    """
    if settings.format != "grid":
        points = read_observed_points(settings, year)
        weight, total = (
            bin_points(points["lon"], points["lat"], points["population"] * values, geography)
            for values in (1.0, points["value"])
        )
        observed = total / weight.where(weight > 0)
    else:
        field = read_observed_grid(settings, window_of(geography))
        observed = regrid_intensive(field, geography, _people_on(field, population))
    people = geography["population"].sum("region")
    unobserved = float(people.where(observed.isnull()).sum() / people.sum())
    if not (observed.notnull() & (people > 0)).any():
        raise InputError(f"{settings.path}: has no value where the study's people live. Check its coordinates.")
    if unobserved > 0 and settings.anchor:
        logger.log(
            logging.WARNING if unobserved >= 0.001 else logging.INFO,
            "%.2g%% of people live in cells with no observed PM2.5; there the model is scaled as in the nearest cell "
            "that has an observation.",
            100 * unobserved,
        )
    return xr.Dataset({"pm25": observed.drop_attrs().assign_attrs(units=PM25_UNITS)})


def load_monitors(settings: MonitorSettings, year: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The valid monthly means, and the sites' positions."""
    hourly = read_hourly(settings.path, settings.format)
    means, sites = monthly_means(hourly, settings.valid_hours, settings.valid_days), read_sites(settings.sites)
    if means.empty:
        raise InputError(
            f"{settings.path}: no site has {settings.valid_hours} valid hours on {settings.valid_days:.0%} of the "
            f"days of any month; there are {len(hourly):,} hours from {hourly.index[0]} to {hourly.index[-1]}. Give "
            "more records, or lower `valid_hours` and `valid_days` in `air.monitors`."
        )
    if not means["site"].isin(sites.index).any():
        raise InputError(f"{settings.sites}: has none of the sites {listing(means['site'].unique(), 4)}.")
    faults = []
    if (years := sorted(set(means["month"].dt.year))) != [year]:
        faults.append(f"their records are from {listing(years)} and the emissions from {year}")
    if settings.valid_hours < 20:
        faults.append(f"{settings.valid_hours} hours count as a day")
    if (means["days"] < 0.8 * means["month"].dt.days_in_month - 1e-9).any():
        faults.append(f"as few as {means['days'].min()} of its days count as a month")
    if faults:
        logger.warning(
            "The monitors say little about the air model's bias: %s.",
            "; ".join(faults),
        )
    return means, sites
