"""Which demand each region's emissions serve, and what its trade with each partner embodies (Tian et al., S3.1).

In the symbols, s is the region, r its partner, t any other region, B = (I − A)⁻¹ and Lₛ = (I − Aₛₛ)⁻¹. The paper's
sums over third and fourth regions are products of B with a few block columns, so B itself is never formed.
"""

from typing import get_args

import numpy as np
import xarray as xr

from leeward.value_chain.network import Network, others, own, rest, spread
from leeward.value_chain.settings import Term

TERMS = get_args(Term)
BILATERAL = ("EEX1", "EEX2", "EEX3", "FEE1", "FEE2", "FEE3", "FEE4")


def _onward(network: Network) -> np.ndarray:
    """[·, ·, s] = Σₜ B·ₜ Σᵣ Yₜᵣ over t ≠ s and r ≠ s, t: output for the final goods that the others trade."""
    return network.solve(others(rest(others(network.y))))


def _apply(blocks: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Each region's matrix times its vector."""
    return np.einsum("sij,sj->si", blocks, vectors)


def output_by_term(network: Network) -> xr.DataArray:
    """Each sector's output, split six ways by the demand that it serves. The parts sum to output."""
    y_own, outflow = own(network.y), others(network.y).sum(-1)
    abroad_for_home = others(network.solve(network.y))
    parts = {
        "foreign_exports": network.solve(network.exports),  # Σₜ Bₛₜ eₜ
        "local": _apply(network.local, y_own),  # Lₛ Yₛₛ
        "returned": _apply(network.local, np.einsum("sitj,tjs->si", network.a, abroad_for_home)),  # Lₛ Σ Aₛᵣ Bᵣₜ Yₜₛ
        "final_outflow": own(network.solve(spread(outflow))),  # Bₛₛ Σ Yₛᵣ
        "intermediate_absorbed": others(network.solve(spread(y_own))).sum(-1),  # Σ Bₛᵣ Yᵣᵣ
        "intermediate_forwarded": own(_onward(network)),  # Σ Bₛₜ Yₜᵣ
    }
    coords = {"term": list(TERMS), "region": network.regions, "sector": network.sectors}
    return xr.DataArray(np.stack([parts[term] for term in TERMS]), coords)


def bilateral_terms(network: Network, f: np.ndarray) -> np.ndarray:
    """(stressor, term, s, sector, r): the seven terms of what sector i of s sells to r. Zero where r is s."""
    regions, sectors = network.x.shape
    y_own, final = own(network.y), others(network.y)
    absorbed = network.solve(spread(y_own))  # [r, ·, t] = Bᵣₜ Yₜₜ

    def sales(output: np.ndarray) -> np.ndarray:
        """Aₛᵣ times an output of r, which is given over (r, sector, s)."""
        return others(np.einsum("sirj,rjs->sir", network.a, output))

    def same(output: np.ndarray) -> np.ndarray:
        return np.broadcast_to(output[:, :, None], final.shape)

    used_by_partner = sales(same(own(absorbed)))  # Aₛᵣ Bᵣᵣ Yᵣᵣ
    passed_on = sales(rest(others(absorbed)) + _onward(network))
    used_locally = sales(same(_apply(network.local, y_own)))  # Aₛᵣ Lᵣ Yᵣᵣ

    terms = np.empty((len(f), len(BILATERAL), regions, sectors, regions))
    for k, intensity in enumerate(f):
        rows = spread(intensity).reshape(-1, regions).T
        origin = network.leontief.multipliers(rows).T.reshape(final.shape)  # [s, ·, t] = fₜ Bₜₛ
        home, local = own(origin)[:, :, None], np.einsum("si,sij->sj", intensity, network.local)[:, :, None]
        third = rest(others(origin))
        terms[k] = (
            home * final,
            local * used_by_partner,
            local * passed_on,
            origin * final,
            origin * used_locally,
            third * final,
            third * used_locally,
        )
    return terms


def decompose(economy: xr.Dataset | Network, emissions: xr.DataArray) -> xr.Dataset:
    """`terms(stressor, region, term)` and `bilateral(stressor, flow, region, sector, partner)`.

    `emissions` runs over stressor, region and sector. The six terms sum to the emissions of a region's industries.
    """
    network = economy if isinstance(economy, Network) else Network.of(economy)
    f, output = network.intensities(emissions), output_by_term(network)
    variables = {
        "terms": (("stressor", "region", "term"), np.einsum("ksi,tsi->kst", f, output.values)),
        "bilateral": (("stressor", "flow", "region", "sector", "partner"), bilateral_terms(network, f)),
    }
    coords = {"stressor": emissions["stressor"].values, "flow": list(BILATERAL), "partner": network.regions}
    return xr.Dataset(variables, coords).assign_coords(output.coords)
