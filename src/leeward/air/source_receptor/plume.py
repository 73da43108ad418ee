"""How high a plume rises, and which layers of a source-receptor matrix then stand for it."""

from collections.abc import Mapping

import numpy as np

GRAVITY = 9.80665
STACK = ("height", "diameter", "temperature", "velocity")
"""What describes a stack, in m, m, K and m/s."""


def layer_holding(height: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """The layer at each height, given depths over (plume, layer). A layer includes its top, and the last has none."""
    return (depth.cumsum(axis=1)[:, :-1] < height[:, None]).sum(axis=1)


def plume_rise(stack: Mapping[str, np.ndarray], air: Mapping[str, np.ndarray]) -> np.ndarray:
    """The rise above the stack in m, by the formulas of ASME (1973) in the form that InMAP uses.

    A cool, fast jet:  Δh = d (w/u)^1.4
    Stable air:        Δh = 29 (F / (s u))^⅓
    Other air:         Δh = 7.4 (F h²)^⅓ / u,      with F = g w (d/2)² (Ts − Ta) / ½(Ts + Ta)

    `air` describes the layer of the stack's top. Each power of the wind u is that power's own mean over the year.
    """
    h, d, hot, w = (stack[name] for name in STACK)
    excess = hot - air["temperature"]
    flux = GRAVITY * w * (d / 2) ** 2 * np.maximum(excess, 0) / ((hot + air["temperature"]) / 2)
    jet = (excess < 50) & (w > air["wind"]) & (w > 10)
    stable = (air["stable"] > 0.5) & (air["stability"] > 0)
    return np.select(
        [jet, stable],
        [
            d * w**1.4 * air["wind_to_minus_1_4"],
            29 * np.cbrt(flux / np.where(stable, air["stability"], 1)) * air["wind_to_minus_third"],
        ],
        7.4 * np.cbrt(flux * h**2) * air["wind_to_minus_1"],
    )


def plume_height(stack: Mapping[str, np.ndarray], columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """Stack height plus rise, with the weather over (plume, layer). A release at height 0 stays on the ground."""
    height = stack["height"]
    at_top = np.arange(len(height)), layer_holding(height, columns["depth"])
    rise = plume_rise(stack, {name: values[at_top] for name, values in columns.items()})
    return np.where(height > 0, height + rise, 0)


def slab_weights(
    height: np.ndarray, columns: Mapping[str, np.ndarray], layers: np.ndarray, *, swapped: bool = False
) -> np.ndarray:
    """The share of each plume that each slab takes, over (plume, slab). `layers` are the slabs' model layers.

    A plume in a slab's own layer, or above the last, goes to that slab alone. Any other is shared between the
    slabs around it, linearly between their middles. `swapped` gives each the other's share, as InMAP's reader does.
    """
    plumes = np.arange(len(height))
    layer = layer_holding(height, columns["depth"])
    lower = np.searchsorted(layers, layer, side="right") - 1
    upper = np.minimum(lower + 1, len(layers) - 1)
    between = (layers[lower] != layer) & (upper > lower)
    middle = columns["bottom"] + columns["depth"] / 2
    low, high = middle[plumes, layers[lower]], middle[plumes, layers[upper]]
    share = (height - low) / np.where(between, high - low, 1)
    share = np.where(between, 1 - share if swapped else share, 0)
    weights = np.zeros((len(height), len(layers)))
    weights[plumes, lower] += 1 - share
    weights[plumes, upper] += share
    return weights
