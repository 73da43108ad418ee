"""The producers of the model: one for each sector of a region, and up to eight in the power sector."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from leeward.cge.settings import Calibration, Roles

FOSSIL_POWER = {"coal_power": "coal", "oil_power": "oil", "gas_power": "gas"}
POWER = (*FOSSIL_POWER, "hydro", "nuclear", "wind", "solar", "biomass")

_LEAST_OTHER_COSTS = 0.25
"""A fossil technology's claim on the sector's other costs is at least this share of its fuel bill."""


class Plant(NamedTuple):
    """A producer's base-year accounts. `name` is its sector, or its power technology."""

    region: int
    sector: int
    name: str
    purchases: np.ndarray
    labour: float
    capital: float
    rent: float
    """Of land, a resource or sites."""
    taxes: float

    @property
    def output(self) -> float:
        return float(self.purchases.sum()) + self.labour + self.capital + self.rent + self.taxes

    def paying_rent(self, share: float) -> "Plant":
        rent = share * (self.labour + self.capital)
        return self._replace(labour=(1 - share) * self.labour, capital=(1 - share) * self.capital, rent=rent)


def plants(accounts: xr.Dataset, roles: Roles, settings: Calibration, mix: xr.DataArray) -> Iterator[Plant]:
    """`mix` is each technology's share of generation, over (region, technology)."""
    sectors = accounts["sector"].values.tolist()
    use, labour, capital, taxes = (accounts[name].values for name in ("use", "labour", "capital", "taxes"))
    kinds = np.array([roles.fuels[name].kind if name in roles.fuels else "" for name in sectors])
    shares = mix.sel(region=accounts["region"], technology=list(POWER)).transpose("region", ...).values
    rents = dict.fromkeys(roles.resources, settings.resource_share) | dict.fromkeys(roles.land, settings.land_share)
    for r, s in np.argwhere(accounts["output"].values > 0).tolist():
        plant = Plant(r, s, sectors[s], use[r, :, s], labour[r, s], capital[r, s], 0.0, taxes[r, s])
        if plant.name == roles.electricity and roles.fuels:
            for part in _technologies(plant, kinds, shares[r]):
                yield part if part.name == POWER[0] else part.paying_rent(settings.resource_share)
        else:
            yield plant.paying_rent(rents.get(plant.name, 0))


def _technologies(sector: Plant, kinds: np.ndarray, shares: np.ndarray) -> Iterator[Plant]:
    """Each fuel goes to the technology that burns it. Other costs are divided so that outputs come near `shares`."""
    fuels = np.array([sector.purchases * (kinds == FOSSIL_POWER.get(name, "none")) for name in POWER])
    bills, fossil = fuels.sum(1), np.isin(POWER, list(FOSSIL_POWER))
    claims = np.maximum(shares / shares.sum() * sector.output - bills, _LEAST_OTHER_COSTS * bills)
    claims[fossil & (bills == 0)] = 0
    if not claims.any():  # a sector that buys no fuel, in a mix that has nothing else
        claims = shares
    others = sector.purchases - fuels.sum(0)
    for name, fuel, weight in zip(POWER, fuels, claims / claims.sum(), strict=True):
        if weight:
            costs = (weight * cost for cost in (sector.labour, sector.capital, 0.0, sector.taxes))
            yield Plant(sector.region, sector.sector, name, fuel + weight * others, *costs)
