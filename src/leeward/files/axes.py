"""The longitude and latitude axes of users' files, brought to one convention."""

from collections.abc import Iterable

import numpy as np

from leeward.errors import InputError, listing

Window = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""

NAMES = {
    "lon": ("lon", "longitude", "long", "lng", "经度", "x"),
    "lat": ("lat", "latitude", "纬度", "y"),
}
"""What files call each axis, the least ambiguous name first."""

_JITTER = 0.05
"""The share of a cell by which rounding in a file may move a centre."""


def axis_name(axis: str, names: Iterable[object], place: str) -> str:
    """Which of a file's columns or dimensions is `lon`, or `lat`."""
    folded = {str(name).strip().casefold(): str(name) for name in names}
    for name in NAMES[axis]:
        if name in folded:
            return folded[name]
    raise InputError(
        f"{place}: has no {NAMES[axis][1]} among {listing(folded.values())}. Name it one of {listing(NAMES[axis])}."
    )


def require_degrees(lon: np.ndarray, lat: np.ndarray, place: str) -> None:
    for name, values, low, high in (("longitude", lon, -360, 360), ("latitude", lat, -90, 90)):
        if (wrong := ~((values >= low - 1e-6) & (values <= high + 1e-6))).any():
            raise InputError(
                f"{place}: {values[wrong][0]:g} is no {name} in degrees. Check that longitude and latitude are "
                "not swapped, and convert projected coordinates to degrees."
            )


def axis_edges(centres: np.ndarray) -> np.ndarray:
    """Edges halfway between ascending centres."""
    centres = np.asarray(centres, dtype=float)
    steps = np.diff(centres)
    if len(centres) < 2 or (steps <= 0).any():
        raise ValueError("an axis needs two or more ascending cell centres")
    edges = np.concatenate([centres[:1] - steps[0] / 2, centres[:-1] + steps / 2, centres[-1:] + steps[-1] / 2])
    if len(centres) > 4 and np.allclose(steps[[0, -1]], 0.75 * steps[1]) and centres[-1] - centres[0] > 170:
        # GEOS-Chem's polar cells are half as tall as the rest, with their centres in the middle.
        edges[[0, 1, -2, -1]] = -90, edges[2] - steps[1], edges[-3] + steps[1], 90
    return edges


def unwrap(lon: np.ndarray) -> np.ndarray:
    """Longitudes from −180 to 180, unless they lie closer together when counted on across the date line."""
    best = np.where(lon >= 180, lon - 360, np.where(lon < -180, lon + 360, lon))
    for other in (np.where(best < 0, best + 360, best), lon):
        if np.ptp(other) < np.ptp(best) - 1e-3:
            best = other
    return best


def even(centres: np.ndarray) -> np.ndarray:
    """Ascending centres without the rounding of single precision, if they are evenly spaced but for that."""
    spaced = np.linspace(round(centres[0], 5), round(centres[-1], 5), len(centres))
    return np.round(spaced, 10) if np.abs(spaced - centres).max() < 3e-5 else centres


def lattice(values: np.ndarray, place: str) -> tuple[float, float, np.ndarray]:
    """The first centre and the step of the even axis on which some cell centres lie, and the position of each."""
    distinct = np.unique(np.round(values, 6))
    if len(distinct) < 2:
        raise InputError(f"{place}: has a single row or column of cells, so their size is unknown.")
    gaps = np.diff(distinct)
    span = distinct[-1] - distinct[0]
    step = span / np.round(gaps / gaps[gaps < 1.5 * gaps.min()].mean()).sum()
    position = (values - distinct[0]) / step
    if step < 1.5e-3 or np.abs(position - np.round(position)).max() > _JITTER:
        raise InputError(
            f"{place}: the coordinates are not the centres of a regular grid. If the rows are places and not "
            "cells, declare the file as points."
        )
    return float(distinct[0]), float(step), np.round(position).astype(int)


def within(centres: np.ndarray, low: float, high: float, period: float = 0) -> slice:
    """The run of cells, two at least, that holds all those which reach into a range."""
    edges = axis_edges(centres)
    turns = (-period, 0, period) if period else (0,)
    met = np.flatnonzero(np.any([(edges[1:] + turn > low) & (edges[:-1] + turn < high) for turn in turns], axis=0))
    if not len(met):
        return slice(0, 0)
    # A spare cell on each side keeps the edges of an uneven axis where they were.
    return slice(max(met[0] - 1, 0), met[-1] + 2)
