"""From one year to the next: capital, factor growth, efficiency and the carbon policy (Xie et al., Eq. 16-19)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import sparse

from leeward.cge.imed import Imed, Role
from leeward.cge.model import Model
from leeward.cge.settings import Carbon, CgeSettings
from leeward.cge.trees import NONE
from leeward.labels import ALL, HOUSEHOLDS

REGIONAL = ("population", "labour", "investment")
SECTORAL = (
    *("land", "resource", "stocks"),
    *("productivity", "energy_efficiency", "land_productivity", "extraction_cost", "process_intensity"),
)
GLOBAL = ("balance", "world")
"""What grows at a given rate: by region, by region and sector, and everywhere alike."""


class Burden(NamedTuple):
    """What illness does to each region's economy."""

    work_loss: np.ndarray
    """The share of labour that is lost."""
    medical: np.ndarray
    """Household spending on care, at base-year prices."""


class Vintage(NamedTuple):
    """The capital with which a year starts. The first three run over plants, and `new` over regions."""

    capital: np.ndarray
    productivity: np.ndarray
    energy_efficiency: np.ndarray
    new: np.ndarray


@dataclass(frozen=True)
class Dynamics:
    imed: Imed
    settings: CgeSettings
    levels: xr.DataArray
    """What has grown since the base year, as an index over (variable, year, region, subject). A subject is a sector,
    a power technology, households or `all`."""
    carbon: Carbon | None
    multiplier: float
    """Coins in one unit of the table."""

    def first_vintage(self) -> Vintage:
        given, role = self.imed.model.parameters.endowment, self.imed.holdings.role
        ones = np.ones(len(self.imed.plants))
        return Vintage(given[role == Role.CAPITAL], ones, ones, given[role == Role.NEW_CAPITAL])

    def next_vintage(self, year: int, vintage: Vintage, flows: np.ndarray) -> Vintage:
        """This year's new capital sets where it was put and joins the old, whose efficiency is then their mean."""
        leaf, settings = self.imed.leaves, self.settings.calibration
        put = leaf.role == Role.NEW_CAPITAL
        added = np.bincount(leaf.plant[put], flows[put], len(vintage.capital))
        total = vintage.capital + added
        productivity, energy = (
            (getattr(vintage, name) * vintage.capital + self._by_plant(name, year) * added) / total
            for name in ("productivity", "energy_efficiency")
        )
        given = self.imed.model.parameters.endowment[self.imed.holdings.role == Role.INVESTMENT]
        new = -given * self.index("investment", year) * settings.capital_return
        return Vintage((1 - settings.depreciation) * total, productivity, energy, new)

    def model(self, year: int, vintage: Vintage, burden: Burden | None = None) -> Model:
        base, efficiency = self.imed.model.parameters, self._efficiency(year, vintage)
        return self.imed.model.changed(
            quantity=base.quantity / efficiency * self._tastes(year),
            reference=base.reference * efficiency,
            endowment=self._endowments(year, vintage, burden),
            **self._carbon_policy(year),
        )

    def index(self, variable: str, year: int, subject: str | list[str] = ALL) -> np.ndarray:
        """Over regions, and over subjects if several are named."""
        at = self.levels.indexes
        grown = self.levels.values[at["variable"].get_loc(variable), at["year"].get_loc(year)]
        return grown[
            :, at["subject"].get_loc(subject) if isinstance(subject, str) else at["subject"].get_indexer(subject)
        ]

    def co2(self, year: int) -> np.ndarray:
        """Tonnes for each unit through each leaf."""
        leaf = self.imed.leaves
        process = (leaf.role == Role.OUTPUT) & (leaf.plant != NONE)
        return self.imed.co2 * np.where(process, self._by_plant("process_intensity", year)[leaf.plant], 1)

    def covered(self) -> np.ndarray:
        """Whether the carbon policy applies in each region."""
        if self.carbon and self.carbon.regions:
            return self.imed.accounts["region"].isin(self.carbon.regions).values
        return self.imed.home

    def _by_plant(self, variable: str, year: int) -> np.ndarray:
        regions, names = zip(*((plant.region, plant.name) for plant in self.imed.plants), strict=True)
        return self.index(variable, year, list(names))[regions, np.arange(len(names))]

    def _among(self, sectors: list[str]) -> np.ndarray:
        return np.array([plant.name in sectors for plant in self.imed.plants])

    def _efficiency(self, year: int, vintage: Vintage) -> np.ndarray:
        """The work that one unit through each leaf does, against the base year."""
        leaf, roles = self.imed.leaves, self.settings.roles
        productivity, energy = vintage.productivity[leaf.plant], vintage.energy_efficiency[leaf.plant]
        land = np.where(self._among(roles.land), self._by_plant("land_productivity", year), 1)[leaf.plant]
        mined = self._among([name for name in roles.resources if name in roles.fuels])
        cost = np.where(mined, self._by_plant("extraction_cost", year), 1)[leaf.plant]
        labour = self._by_plant("productivity", year)[leaf.plant]  # workers' skill is not built into machines
        gains = {Role.LABOUR: labour / cost, Role.CAPITAL: productivity / cost, Role.ENERGY: energy / cost}
        gains |= {Role.MATERIAL: 1 / cost, Role.RENT: land}
        return np.select([(leaf.role == role) & (leaf.plant != NONE) for role in gains], list(gains.values()), 1.0)

    def _tastes(self, year: int) -> np.ndarray:
        """Households' gains in energy efficiency move their Cobb-Douglas budget shares from energy to the rest."""
        leaf, regions = self.imed.leaves, len(self.imed.home)
        bought = (leaf.user == self.imed.accounts.sizes["sector"]) & (leaf.role != Role.OUTPUT)
        region, spent = leaf.region[bought], self.imed.model.parameters.quantity[bought]
        shift = np.where(
            leaf.role[bought] == Role.ENERGY, 1 / self.index("energy_efficiency", year, HOUSEHOLDS)[region], 1
        )
        tastes = np.ones(len(leaf))
        tastes[bought] = (
            shift * (np.bincount(region, spent, regions) / np.bincount(region, spent * shift, regions))[region]
        )
        return tastes

    def _endowments(self, year: int, vintage: Vintage, burden: Burden | None) -> np.ndarray:
        held, owned = self.imed.holdings, self.imed.model.parameters.endowment.copy()
        work_loss, medical = burden or np.zeros((2, len(vintage.new)))
        land = self._among(self.settings.roles.land)
        growth = {
            Role.LABOUR: (self.index("labour", year) * (1 - work_loss))[held.region],
            Role.INVESTMENT: self.index("investment", year)[held.region],
            Role.RENT: np.where(land, self._by_plant("land", year), self._by_plant("resource", year))[held.plant],
            Role.STOCKS: self.index("stocks", year, self.imed.accounts["sector"].values.tolist())[
                held.region, held.user
            ],
            Role.BALANCE: self.index("balance", year)[0],
            Role.WORLD: self.index("world", year)[0],
        }
        owned *= np.select([held.role == role for role in growth], list(growth.values()), 1.0)
        owned[held.role == Role.CAPITAL] = vintage.capital
        owned[held.role == Role.NEW_CAPITAL] = vintage.new
        owned[held.role == Role.MEDICAL] = -medical[held.region[held.role == Role.MEDICAL]]
        return owned

    def _carbon_policy(self, year: int) -> dict[str, np.ndarray | sparse.csr_array]:
        """The carbon price's condition: price − tax × consumer prices, or cap − emissions."""
        imed, par = self.imed, self.imed.model.parameters
        constant, base, row = par.constant.copy(), par.base.copy(), np.zeros(len(par.base))
        weight = par.linear[imed.carbon, imed.carbon]
        if self.carbon and (cap := scheduled(self.carbon.cap, year)) is not None:
            constant[imed.carbon], base[imed.carbon], row[imed.carbon] = cap / imed.carbon_unit, -1, -weight
        elif self.carbon and (tax := scheduled(self.carbon.tax, year)):
            row[list(imed.basket)] = (
                -weight * tax / self.multiplier * imed.carbon_unit * np.array([*imed.basket.values()])
            )
        at = np.flatnonzero(row)
        return {
            "content": self.co2(year) * self.covered()[imed.leaves.region] / imed.carbon_unit,
            "constant": constant,
            "base": base,
            "linear": par.linear + sparse.csr_array((row[at], (np.full(len(at), imed.carbon), at)), par.linear.shape),
        }


def scheduled(values: Mapping[int, float], year: int) -> float | None:
    """A value between the given years, the last one after them, and None before."""
    years = sorted(values)
    return float(np.interp(year, years, [values[y] for y in years])) if years and year >= years[0] else None
