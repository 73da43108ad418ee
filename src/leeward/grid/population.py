"""People by region and cell. Everyone in the input ends up on the grid or in the count of those left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from leeward.errors import InputError, listing
from leeward.grid.proxies import point_proxy
from leeward.grid.regrid import cell_area, cell_of, regrid_extensive
from leeward.grid.territory import Territory

NO_REGION, OFF_GRID = "no region", "beyond the grid"


@dataclass(frozen=True)
class People:
    inside: sparse.csr_array
    """Persons by region (row) and cell (column)."""
    outside: pd.Series
    """Persons by the name of the place, outside the study, where they live."""


def _people(inside: sparse.csr_array, outside: pd.Series, everyone: float) -> People:
    outside = outside.rename({"": NO_REGION}).astype(float)
    outside = pd.concat([outside, pd.Series({OFF_GRID: everyone - inside.sum() - outside.sum()})])
    outside = outside.groupby(level=0).sum()
    return People(inside, outside[outside > 1e-9 * everyone].sort_values(ascending=False, kind="stable"))


def people_from_points(points: pd.DataFrame, territory: Territory) -> People:
    """From `lon, lat, value, region`."""
    others = points[~points["region"].isin([*territory.regions])]
    inside = point_proxy(points, territory.fraction)
    return _people(inside, others.groupby("region")["value"].sum(), points["value"].sum())


def people_from_field(field: xr.DataArray, territory: Territory, labels: pd.DataFrame | None = None) -> People:
    """From persons a cell. `labels` (`lon, lat, region`) gives some cells' regions; the outlines share out the rest."""
    persons = np.nan_to_num(field.values).ravel()
    owner = np.full(persons.size, -1)
    names: list[str] = []
    if labels is not None:
        cell, (codes, distinct) = cell_of(labels["lon"], labels["lat"], field), pd.factorize(labels["region"])
        named = (cell >= 0) & (labels["region"] != "").to_numpy()
        owner[cell[named]], names = codes[named], list(distinct)

    def on_grid(region: str) -> sparse.csr_array:
        own = persons * (owner == names.index(region)) if region in names else np.zeros(persons.size)
        gridded = regrid_extensive(field.copy(data=own.reshape(field.shape)), territory.grid)
        return sparse.csr_array(gridded.values.reshape(1, -1))

    inside = sparse.csr_array((len(territory.regions), territory.cells))
    outside = pd.Series(np.bincount(owner[owner >= 0], persons[owner >= 0], len(names)), names)
    outside = outside.drop([*territory.regions], errors="ignore")
    if names:
        inside += sparse.vstack([on_grid(region) for region in territory.regions])
    if (rest := persons * (owner < 0)).any():
        split = territory.split(field)
        shared, neighbours = split(rest), pd.Series(split.neighbours @ rest, [*territory.neighbours])
        inside += shared
        outside = pd.concat([outside, neighbours, pd.Series({NO_REGION: rest.sum() - shared.sum() - neighbours.sum()})])
    return _people(inside, outside, persons.sum())


def nobody(territory: Territory) -> People:
    return People(sparse.csr_array((len(territory.regions), territory.cells)), pd.Series(dtype=float))


def geography_dataset(territory: Territory, people: People, place: object, *, all_inhabited: bool = True) -> xr.Dataset:
    """`geography/geography.nc`, once it is clear that the people and the outlines describe the same regions."""
    fraction = territory.fraction
    population = fraction.copy(data=people.inside.toarray().reshape(fraction.shape))
    total, regions = population.sum(["lat", "lon"]).values, fraction["region"].values
    if all_inhabited and not total.all():
        others = f" People live in {listing(people.outside.index)}." if len(people.outside) else ""
        raise InputError(
            f"{place}: nobody lives in {listing(regions[total == 0])}.{others} Check names and coordinates."
        )
    elsewhere = (fraction == 0) & (fraction.sum("region") > 0)
    astray = (population * elsewhere).sum(["lat", "lon"]).values > total / 2
    if (astray := astray & ~np.isin(regions, territory.partial)).any():
        raise InputError(
            f"{place}: most of the people of {listing(regions[astray])} live within the outlines of other regions. "
            "Check that the table and the boundaries give each region the same name."
        )
    return xr.Dataset(
        {
            "fraction": fraction.assign_attrs(units="1", long_name="share of the cell's area in the region"),
            "population": population.assign_attrs(units="persons", long_name="people of the region in the cell"),
            "area": cell_area(territory.grid).assign_attrs(standard_name="cell_area"),
        }
    )


def population_table(geography: xr.Dataset, people: People) -> pd.DataFrame:
    """Persons and area of each region, and then the people outside them."""
    sums = {"persons": geography["population"], "area_km2": geography["fraction"] * geography["area"] / 1e6}
    own = xr.Dataset(sums).sum(["lat", "lon"]).to_dataframe().assign(in_study=True)
    others = people.outside.to_frame("persons").assign(in_study=False)
    return pd.concat([own, others]).rename_axis("region").reset_index()[["region", "in_study", "persons", "area_km2"]]
