"""The structure of IMED (Xie et al.), written on the general equilibrium core. All benchmark prices are 1."""

from dataclasses import dataclass
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np
import xarray as xr

from leeward.cge.accounts import FINAL_USERS
from leeward.cge.builder import Builder
from leeward.cge.energy import is_energy
from leeward.cge.model import Model
from leeward.cge.plants import Plant, plants
from leeward.cge.settings import CgeSettings
from leeward.cge.trees import NONE, Leaf, Nest
from leeward.economy.leontief import per_output

NESTS = (
    *("resource", "value_added_energy", "capital_labour", "energy", "fossil"),
    *("imports", "local", "provinces", "foreign", "exports"),
)
UPKEEP = 0.01
"""Labour that goes with each unit of a fixed factor, so that one which is not worth using stands idle at no rent."""


class Role(IntEnum):
    """What a leaf or an endowment is."""

    OUTPUT = auto()
    MATERIAL = auto()
    ENERGY = auto()
    LABOUR = auto()
    CAPITAL = auto()
    RENT = auto()
    NEW_CAPITAL = auto()
    INVESTMENT = auto()
    MEDICAL = auto()
    STOCKS = auto()
    BALANCE = auto()
    WORLD = auto()
    TRADE = auto()


class Tag(NamedTuple):
    """Where a leaf or an endowment belongs. `Imed` holds each field as an array over all of them."""

    role: int = NONE
    region: int = NONE
    user: int = NONE
    product: int = NONE
    plant: int = NONE
    origin: int = NONE


@dataclass(frozen=True)
class Imed:
    """A calibrated model, and the way back from its arrays to regions and sectors."""

    model: Model
    accounts: xr.Dataset
    plants: list[Plant]
    leaves: np.recarray
    holdings: np.recarray
    co2: np.ndarray
    """Tonnes for each unit through each leaf."""
    carbon: int
    """The variable that is the carbon price: table money for `carbon_unit` tonnes."""
    carbon_unit: float
    home: np.ndarray
    """Whether each region is part of the home country."""
    basket: dict[int, float]
    """The home country's consumer price index, as weights on variables."""
    consumption: list[int]
    wage: list[int]
    exchange: int
    """These three are prices: by region, by region, and of foreign currency if there is a rest of the world."""


def build_imed(accounts: xr.Dataset, settings: CgeSettings, elasticities: xr.DataArray, mix: xr.DataArray) -> Imed:
    """`elasticities` is over (nest, sector) and `mix` over (region, technology)."""
    imed = _Writer(accounts, settings, elasticities).write(
        list(plants(accounts, settings.roles, settings.calibration, mix))
    )
    imed.model.require_balance()
    return imed


class _Writer:
    def __init__(self, accounts: xr.Dataset, settings: CgeSettings, elasticities: xr.DataArray) -> None:
        self.accounts, self.settings, self.b = accounts, settings, Builder()
        self.regions, self.sectors = (accounts[axis].values.tolist() for axis in ("region", "sector"))
        self.data = {str(name): values.values for name, values in accounts.items()}
        self.sigma = {nest: elasticities.sel(nest=nest, sector=self.sectors).values.tolist() for nest in NESTS}
        self.energy = is_energy(accounts, settings.roles).values
        self.home = ~np.isin(self.regions, settings.foreign)
        self.tags: list[Tag] = []
        self.held: list[Tag] = []
        data, b, n = self.data, self.b, len(self.sectors)
        self.final = data["use"][..., n:].sum(1)
        self.earned = (data["labour"] + data["capital"]).sum(1)
        self.co2 = per_output(data["fuel_co2"], data["use"])
        # A price of 1 would raise a twentieth of factor income, which keeps the solver's numbers alike in size.
        self.carbon_unit = (abs(data["fuel_co2"].sum() + data["process_co2"].sum()) or 1) * 20 / self.earned.sum()
        self.carbon = b.auxiliary("CO2")
        b.constrain(self.carbon, {self.carbon: self.earned.sum() / 20})

        sold = data["trade"].sum(0).T + data["exports"] + data["output"] > 0
        self.made = self._markets(sold, "{} from {}")
        self.bought = self._markets(data["use"].sum(2) > 0, "{} in {}")
        self.exchange = b.market("foreign currency") if data["imports"].any() or data["exports"].any() else NONE
        self.wage, self.new_capital, self.consumption = (
            [b.market(f"{name} in {region}") for region in self.regions]
            for name in ("labour", "new capital", "consumption")
        )
        self.owners = [
            b.agent(f"factor owners in {r}", None, y) for r, y in zip(self.regions, self.earned, strict=True)
        ]
        self.households = [
            b.agent(f"households in {region}", self.consumption[r], self.final[r, 0])
            for r, region in enumerate(self.regions)
        ]
        self.governments = [self._government(r) for r in range(len(self.regions))]

    def write(self, producers: list[Plant]) -> Imed:
        for number, plant in enumerate(producers):
            self._production(number, plant)
        for r, i in np.argwhere(self.bought != NONE).tolist():
            self._armington(r, i)
        for r in range(len(self.regions)):
            self._households(r, [plant for plant in producers if plant.region == r])
        self._rest_of_the_world()
        model = self.b.build()
        weights = self.final[:, 0] * self.home / (self.final[:, 0] @ self.home)
        return Imed(
            model,
            self.accounts,
            producers,
            _records([*self.tags, Tag()])[model.leaves.tag],
            _records(self.held),
            model.parameters.content * self.carbon_unit,
            self.carbon,
            self.carbon_unit,
            self.home,
            dict(zip(self.consumption, weights.tolist(), strict=True)),
            self.consumption,
            self.wage,
            self.exchange,
        )

    def _markets(self, exists: np.ndarray, name: str) -> np.ndarray:
        markets = np.full(exists.shape, NONE)
        for r, i in np.argwhere(exists):
            markets[r, i] = self.b.market(name.format(self.sectors[i], self.regions[r]))
        return markets

    def _tag(self, *fields: int) -> int:
        self.tags.append(Tag(*fields))
        return len(self.tags) - 1

    def _endow(self, agent: int, market: int, quantity: float, tag: Tag) -> None:
        self.b.endow(agent, market, quantity)
        self.held.append(tag)

    def _purchases(self, r: int, user: int, values: np.ndarray, *plant: int) -> dict[int, Leaf]:
        """A leaf for each product that a user buys. The carbon price on fuels goes to the region's households."""
        leaves = {}
        for i in np.flatnonzero(values).tolist():
            tag = self._tag(Role.ENERGY if self.energy[i, user] else Role.MATERIAL, r, user, i, *plant)
            leaves[i] = Leaf(self.bought[r, i], values[i], tag=tag)
            if co2 := self.co2[r, i, user]:
                leaves[i] = leaves[i]._replace(
                    agent=self.households[r], levy=self.carbon, content=co2 / self.carbon_unit
                )
        return leaves

    def _production(self, number: int, plant: Plant) -> None:
        """Eq. 1 and 2. A plant can add the region's new capital to its own, and can never part with any."""
        r, s, name = plant.region, plant.sector, f"{plant.name} in {self.regions[plant.region]}"
        share = self.settings.calibration.new_capital
        vintage = self.b.market(f"the capital of {name}")
        self._endow(self.owners[r], vintage, (1 - share) * plant.capital, Tag(Role.CAPITAL, r, s, NONE, number))
        site = self.b.market(f"the land or resource of {name}") if plant.rent else NONE
        if plant.rent:
            self._endow(self.owners[r], site, plant.rent, Tag(Role.RENT, r, s, NONE, number))
        tax = plant.taxes / plant.output
        process = self.data["process_co2"][r, s] / self.data["output"][r, s] / self.carbon_unit
        tag = self._tag(Role.OUTPUT, r, s, s, number)
        output = Leaf(self.made[r, s], plant.output, 1 - tax, tax, self.governments[r], NONE, self.carbon, process, tag)
        self.b.activity(name, output, self._technology(plant, number, vintage, site))
        new = Leaf(self.new_capital[r], share * plant.capital, tag=self._tag(Role.NEW_CAPITAL, r, s, NONE, number))
        self.b.activity(f"investment by {name}", Leaf(vintage, new.quantity), new)

    def _technology(self, plant: Plant, number: int, capital: int, site: int) -> Nest:
        r, s = plant.region, plant.sector
        sigma = {nest: values[s] for nest, values in self.sigma.items()}

        def factor(role: Role, market: int, value: float) -> Leaf:
            return Leaf(market, value, tag=self._tag(role, r, s, NONE, number))

        upkeep = [min(UPKEEP * value, plant.labour / 3) for value in (plant.capital, plant.rent)]
        machines = Nest(0, [factor(Role.CAPITAL, capital, plant.capital), factor(Role.LABOUR, self.wage[r], upkeep[0])])
        resource = Nest(0, [factor(Role.RENT, site, plant.rent), factor(Role.LABOUR, self.wage[r], upkeep[1])])
        added = Nest(sigma["capital_labour"], [machines, factor(Role.LABOUR, self.wage[r], plant.labour - sum(upkeep))])
        leaves = self._purchases(r, s, plant.purchases, number)
        if plant.name != self.sectors[s]:  # a power technology, whose fuel is in proportion to its output
            return Nest(0, [*leaves.values(), Nest(sigma["resource"], [resource, added])])
        carriers = {self.sectors[i]: leaves.pop(i) for i in list(leaves) if self.energy[i, s]}
        fuels = [carriers.pop(name) for name in self.settings.roles.fuels if name in carriers]
        energy = Nest(sigma["energy"], [*carriers.values(), Nest(sigma["fossil"], fuels)])
        rest = Nest(0, [*leaves.values(), Nest(sigma["value_added_energy"], [added, energy])])
        return Nest(sigma["resource"], [resource, rest])

    def _origins(self, buyer: int, i: int, values: np.ndarray, among: np.ndarray) -> list[Leaf]:
        """A leaf for each of some regions' goods. Those that cross a border are tagged."""
        leaves = []
        for o in np.flatnonzero(among & (values > 0)).tolist():
            inland = buyer != NONE and (o == buyer or (self.home[o] and self.home[buyer]))
            tag = NONE if inland else self._tag(Role.TRADE, buyer, NONE, i, NONE, o)
            leaves.append(Leaf(self.made[o, i], values[o], tag=tag))
        return leaves

    def _armington(self, r: int, i: int) -> None:
        """Eq. 9 and 10: local goods against other provinces', and both against those from abroad."""
        trade, own = self.data["trade"][r, i], np.arange(len(self.regions)) == r
        sigma = {nest: values[i] for nest, values in self.sigma.items()}
        local: list[Leaf | Nest] = [*self._origins(r, i, trade, own)]
        abroad: list[Leaf | Nest] = [*self._origins(r, i, trade, ~self.home & ~own)]
        abroad.append(Leaf(self.exchange, self.data["imports"][r, i], tag=self._tag(Role.TRADE, r, NONE, i)))
        provinces = Nest(sigma["provinces"], self._origins(r, i, trade, self.home & ~own))
        (local if self.home[r] else abroad).append(provinces)
        inputs = Nest(sigma["imports"], [Nest(sigma["local"], local), Nest(sigma["foreign"], abroad)])
        output = Leaf(self.bought[r, i], self.data["use"][r, i].sum())
        self.b.activity(f"the supply of {self.sectors[i]} to {self.regions[r]}", output, inputs)

    def _final_demand(self, r: int, which: int, market: int) -> None:
        """Eq. 5 to 8: Cobb-Douglas."""
        user = len(self.sectors) + which
        output = Leaf(market, self.final[r, which], tag=self._tag(Role.OUTPUT, r, user))
        if process := self.data["process_co2"][r, user] / self.final[r, which] / self.carbon_unit:
            output = output._replace(agent=self.households[r], levy=self.carbon, content=process)
        inputs = Nest(1, list(self._purchases(r, user, self.data["use"][r, :, user]).values()))
        self.b.activity(f"the demand of {FINAL_USERS[which]} in {self.regions[r]}", output, inputs)

    def _government(self, r: int) -> int:
        """Eq. 4: it spends taxes on production, and a direct tax at a fixed rate that may be negative."""
        spending = self.final[r, 1]
        rate = (spending - self.data["taxes"][r].sum()) / self.earned[r] if spending else 0
        self.b.transfer(self.owners[r], self.households[r], 1 - rate)
        if not spending:
            return self.households[r]
        services = self.b.market(f"public services in {self.regions[r]}")
        government = self.b.agent(f"the government of {self.regions[r]}", services, spending)
        self.b.transfer(self.owners[r], government, rate)
        self._final_demand(r, 1, services)
        return government

    def _households(self, r: int, producers: list[Plant]) -> None:
        """Eq. 3 and the closure: saving pays for given investment, stocks and balances, and the rest is consumed."""
        data, people = self.data, self.households[r]
        investment = self.b.market(f"investment in {self.regions[r]}")
        self._final_demand(r, 0, self.consumption[r])
        self._final_demand(r, 2, investment)
        new = self.settings.calibration.new_capital * sum(plant.capital for plant in producers)
        self._endow(self.owners[r], self.new_capital[r], new, Tag(Role.NEW_CAPITAL, r))
        self._endow(self.owners[r], self.wage[r], sum(plant.labour for plant in producers), Tag(Role.LABOUR, r))
        self._endow(people, investment, -self.final[r, 2], Tag(Role.INVESTMENT, r))
        for i in np.flatnonzero(self.made[r] != NONE).tolist():
            self._endow(people, self.made[r, i], -data["stocks"][r, i], Tag(Role.STOCKS, r, i))
        if (medical := self.settings.roles.medical) and self.bought[r, self.sectors.index(medical)] != NONE:
            self._endow(people, self.bought[r, self.sectors.index(medical)], 0, Tag(Role.MEDICAL, r))
        if self.exchange != NONE:
            self._endow(people, self.exchange, data["imports"][r].sum() - data["exports"][r].sum(), Tag(Role.BALANCE))
        # Deficits with other regions sum to zero. They are fixed in a basket of everyone's consumption.
        deficit = data["trade"][r].sum() - data["trade"][..., r].sum()
        for market, weight in zip(self.consumption, self.final[:, 0] / self.final[:, 0].sum(), strict=True):
            self._endow(people, market, deficit * weight, Tag(Role.BALANCE))

    def _rest_of_the_world(self) -> None:
        """Eq. 9 and 11 to 13: it makes one good, whose price is the exchange rate, and buys exports beside it."""
        exports, deficit = self.data["exports"], self.data["imports"].sum() - self.data["exports"].sum()
        if not exports.any():
            return
        share, products = self.settings.calibration.world_share, []
        for i, sold in enumerate(exports.T):
            origins = self._origins(NONE, i, sold, sold > 0)
            own = Leaf(self.exchange, sold.sum() * (1 / share - 1))
            products.append(Nest(self.sigma["exports"][i], [own, Nest(self.sigma["provinces"][i], origins)]))
        spending, demand = exports.sum() / share, self.b.market("the rest of the world's demand")
        self.b.activity("the rest of the world's demand", Leaf(demand, spending), Nest(1, products))
        world = self.b.agent("the rest of the world", demand, spending)
        self._endow(world, self.exchange, spending + deficit, Tag(Role.WORLD))
        self._endow(world, self.exchange, -deficit, Tag(Role.BALANCE))


def _records(tags: list[Tag]) -> np.recarray:
    return np.rec.fromarrays(np.array(tags).T, dtype=[(name, int) for name in Tag._fields])
