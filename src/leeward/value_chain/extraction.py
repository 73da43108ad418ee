"""Hypothetical extraction: the economy if one region sold nothing to the others (Tian et al., S1.3 and S3.2).

The region still buys from them, and still exports abroad. With replacement, each buyer gets the missing product
from its other suppliers, in proportion to what they sell it already.
"""

import logging
from typing import get_args

import numpy as np
import xarray as xr

from leeward.economy.leontief import Leontief
from leeward.errors import SolveError, listing
from leeward.value_chain.network import Network
from leeward.value_chain.settings import Replacement

REPLACEMENTS = get_args(Replacement)
DEMANDS = ("domestic", "foreign_exports")

logger = logging.getLogger(__name__)


def _cut(flows: np.ndarray, s: int) -> tuple[np.ndarray, np.ndarray]:
    """Of flows (region, sector, buying region, ...): what each buyer loses from s, and still gets from elsewhere."""
    lost = flows[s].copy()
    lost[:, s] = 0
    return lost, flows[:s].sum(0) + flows[s + 1 :].sum(0)


def replaced(flows: np.ndarray, s: int) -> np.ndarray:
    """The flows with the sales of s to other regions moved to each buyer's other suppliers, if it has any."""
    lost, left = _cut(flows, s)
    new = flows * (1 + np.divide(lost, left, out=np.zeros(lost.shape), where=left != 0))
    new[s] = flows[s] - lost
    return new


def _demands(network: Network, y: np.ndarray) -> np.ndarray:
    return np.stack([y.sum(-1), network.exports], -1)


def output_without_replacement(network: Network, s: int) -> np.ndarray:
    """x(region, sector, demand). Region s makes Lₛ times its own demand; the equations of the others do not change.

    So x = B (y + d), with the d in the rows of s that holds its output at that level, and no new factorisation.
    """
    regions, sectors = network.x.shape
    demand = _demands(network, network.y)
    demand[s, :, 0] = network.y[s, :, s]
    selector = np.zeros((regions, sectors, sectors))
    selector[s] = np.eye(sectors)
    b, x, home = network.solve(selector), network.solve(demand), network.local[s] @ demand[s]
    x += b @ np.linalg.solve(b[s], home - x[s])
    x[s] = home
    return x


def output_with_replacement(network: Network, s: int) -> np.ndarray:
    """x(region, sector, demand), from the table in which the other regions take over the sales of s."""
    n = network.x.size
    names = [f"{region}/{sector}" for region in network.regions for sector in network.sectors]
    try:
        leontief = Leontief(replaced(network.a, s).reshape(n, n), names)
    except SolveError as error:
        raise SolveError(f"once other regions replace the sales of {network.regions[s]}, {error}") from error
    return leontief.solve(_demands(network, replaced(network.y, s)).reshape(n, -1)).reshape(*network.x.shape, -1)


def extracted_output(network: Network) -> xr.DataArray:
    """Output over (extracted, replacement, region, sector, demand), as each region is extracted in turn."""
    ways = (output_without_replacement, output_with_replacement)
    values = [[way(network, s) for way in ways] for s in range(len(network.regions))]
    coords = {"extracted": network.regions, "replacement": list(REPLACEMENTS)}
    coords |= {"region": network.regions, "sector": network.sectors, "demand": list(DEMANDS)}
    return xr.DataArray(np.array(values), coords)


def emissions_after(network: Network, output: xr.DataArray, emissions: xr.DataArray) -> xr.DataArray:
    """(stressor, extracted, replacement, region): the emissions of industries at the extracted output."""
    values = np.einsum("ksi,ewsi->kews", network.intensities(emissions), output.sum("demand").values)
    axes = {axis: output[axis].values for axis in ("extracted", "replacement", "region")}
    return xr.DataArray(values, {"stressor": emissions["stressor"].values, **axes})


def extract(economy: xr.Dataset | Network, emissions: xr.DataArray) -> xr.DataArray:
    """Each region's emissions after each region is extracted, over (stressor, extracted, replacement, region)."""
    network = economy if isinstance(economy, Network) else Network.of(economy)
    return emissions_after(network, extracted_output(network), emissions)


def replacement_gaps(network: Network) -> xr.Dataset:
    """Over (extracted, sector), at baseline values: the `sales` to other regions, and how they are replaced.

    `unfilled` is what buyers with no other supplier go without. `offsetting` is what is added and taken away again
    where the other suppliers' sales differ in sign, as changes in inventories can: their shares then leave 0 to 1.
    """
    found = np.zeros((3, *network.x.shape))
    for flows, size in ((network.a, network.x), (network.y[..., None], np.ones((len(network.x), 1)))):
        gross = np.abs(flows).sum(0)
        for s in range(len(network.regions)):
            lost, left = _cut(flows, s)
            swing = np.divide(gross - np.abs(flows[s]), np.abs(left), out=np.ones(left.shape), where=left != 0) - 1
            parts = lost, lost * (left == 0), np.abs(lost) * np.where(swing > 1e-6, swing / 2, 0)
            found[:, s] += np.einsum("pirj,rj->pi", parts, size)
    variables = {
        name: (("extracted", "sector"), v) for name, v in zip(("sales", "unfilled", "offsetting"), found, strict=True)
    }
    return xr.Dataset(variables, {"extracted": network.regions, "sector": network.sectors})


def warn_of_gaps(gaps: xr.Dataset) -> None:
    """Say where replacement is incomplete, or rests on shares that are no shares."""
    totals = abs(gaps).sum("sector")
    share = totals / totals["sales"].where(totals["sales"] > 0)
    if (unfilled := share["unfilled"].to_series().loc[lambda part: part > 0]).size:
        logger.warning(
            "In the extraction with replacement some buyers have no other supplier, so up to "
            f"{100 * unfilled.max():.2g}% of a region's sales ({unfilled.idxmax()}) goes unreplaced; "
            "value_chain/replacement.csv lists the products."
        )
    if (swinging := share["offsetting"].to_series().loc[lambda part: part > 0.01]).size:
        logger.warning(
            f"Negative cells make the extraction with replacement unreliable for {listing(swinging.index)}: over 1% of "
            "their sales is moved in offsetting amounts; value_chain/replacement.csv lists the products."
        )
