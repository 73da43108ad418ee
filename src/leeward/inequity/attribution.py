"""From emitters through industries to end uses and end users (Tessum et al. 2019, Eq. 2, 4 and 5).

An *effect* is anything linear in emissions: tonnes, someone's exposure, or apportioned deaths.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from leeward.errors import InputError, listing

NO_KIND = -1


@dataclass(frozen=True)
class Accounts:
    """One year of an economy, as far as attribution needs it."""

    demand: pd.DataFrame
    """Final demand for each commodity (row) by end user (column)."""
    output: pd.Series
    """ρ = R d by industry, for all that demand."""
    multipliers: Callable[[np.ndarray], np.ndarray]
    """f ↦ f R: from rows of effects per unit of output to effects per unit of demand."""
    end_uses: pd.Series
    """Of each commodity."""
    spending: pd.Series
    """By end user."""

    @classmethod
    def from_requirements(cls, requirements: pd.DataFrame, demand: pd.DataFrame, end_uses: pd.Series) -> "Accounts":
        """From R, with a row for each industry and a column for each commodity."""
        r = requirements[demand.index].to_numpy()
        output = pd.Series(r @ demand.sum(axis=1).to_numpy(), requirements.index)
        return cls(demand, output, lambda f: f @ r, end_uses[demand.index], demand.sum())


@dataclass(frozen=True)
class Inventory:
    """Emissions in *lines*, each of one stressor from one kind of source in one region."""

    lines: pd.DataFrame
    """`region, stressor, source, emitter`, and `kind`: a row of `links`, or `NO_KIND` where no demand causes it."""
    tonnes: pd.DataFrame
    """By line (row) and year (column)."""
    links: sparse.csr_array
    """The weight of a unit of each industry's output (column) in each kind of source (row)."""
    industries: pd.Index

    @cached_property
    def emitters(self) -> list[str]:
        return sorted(self.lines["emitter"].unique())

    @cached_property
    def economic(self) -> np.ndarray:
        return self.lines["kind"].to_numpy() != NO_KIND

    @cached_property
    def emitter_of_line(self) -> np.ndarray:
        return pd.Index(self.emitters).get_indexer(self.lines["emitter"])


def per_output(effect: np.ndarray, inventory: Inventory, output: pd.Series) -> pd.DataFrame:
    """The `effect` of each economic line as factors per unit of output, by emitter (row) and industry (column).

    A kind of source is divided by ρ̂, the summed output of its industries. An industry may be in many kinds, but
    each line is in one, so that factors × output return the effect once.
    """
    pooled = inventory.links @ output.reindex(inventory.industries, fill_value=0.0).to_numpy()
    lines = np.flatnonzero(inventory.economic & (effect != 0))
    kind = inventory.lines["kind"].to_numpy()[lines]
    if (idle := pooled[kind] <= 0).any():
        where = inventory.lines.iloc[lines[idle]]
        raise InputError(
            f"The emissions of {listing((where['emitter'] + ' in ' + where['region']).unique())} belong to industries "
            "that final demand calls on for no output. Give them to an industry that has some."
        )
    shape = len(inventory.emitters), len(pooled)
    by_kind = sparse.csr_array((effect[lines] / pooled[kind], (inventory.emitter_of_line[lines], kind)), shape)
    factors = pd.DataFrame((by_kind @ inventory.links).toarray(), inventory.emitters, inventory.industries)
    return factors.reindex(columns=output.index, fill_value=0.0)


def attribute(effect: np.ndarray, inventory: Inventory, accounts: Accounts) -> xr.DataArray:
    """The `effect` of the economic lines, over (emitter, end_use, end_user)."""
    per_demand = accounts.multipliers(per_output(effect, inventory, accounts.output).to_numpy())
    use, uses = pd.factorize(accounts.end_uses, sort=True)
    demand = accounts.demand.to_numpy()
    flows = np.stack([per_demand[:, use == at] @ demand[use == at] for at in range(len(uses))], axis=1)
    return xr.DataArray(
        flows, {"emitter": inventory.emitters, "end_use": list(uses), "end_user": list(accounts.demand.columns)}
    )


def non_economic(effect: np.ndarray, inventory: Inventory) -> pd.Series:
    """The `effect` of the lines that no demand causes, by emitter."""
    apart = ~inventory.economic
    return pd.Series(effect[apart]).groupby(inventory.lines["emitter"].to_numpy()[apart]).sum()
