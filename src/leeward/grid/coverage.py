"""The exact area of a polygon in each cell of a longitude-latitude grid."""

from collections.abc import Iterator

import numpy as np
import shapely

from leeward.grid.regrid import EARTH_RADIUS

_NOISE = 1e-9
"""The share of a cell below which an area is rounding."""


def _rings(shape: shapely.Geometry) -> Iterator[np.ndarray]:
    """Shores anticlockwise and holes clockwise, so that the inside is always on the left."""
    for polygon in shapely.get_parts(shape):
        for index, ring in enumerate(shapely.get_rings(polygon)):
            yield shapely.get_coordinates(ring)[:: 1 if ring.is_ccw == (index == 0) else -1]


def _cut(start: np.ndarray, end: np.ndarray, lines: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Split segments wherever they cross one of the grid lines of an axis."""
    a, b = start[:, axis], end[:, axis]
    first = np.searchsorted(lines, np.minimum(a, b), "right")
    crossings = np.maximum(np.searchsorted(lines, np.maximum(a, b), "left") - first, 0)
    crossing = np.repeat(np.arange(len(a)), crossings)
    line = lines[first[crossing] + np.arange(len(crossing)) - (np.cumsum(crossings) - crossings)[crossing]]
    segment = np.concatenate([np.arange(len(a)), crossing, np.arange(len(a))])
    along = np.concatenate([np.zeros(len(a)), (line - a[crossing]) / (b - a)[crossing], np.ones(len(a))])
    order = np.lexsort((along, segment))
    segment, along = segment[order], along[order, None]
    points = start[segment] * (1 - along) + end[segment] * along
    same = segment[1:] == segment[:-1]
    return points[:-1][same], points[1:][same]


def coverage(shape: shapely.Geometry, lat_edges: np.ndarray, lon_edges: np.ndarray) -> np.ndarray:
    """Square metres of a polygon in each cell, on the sphere, with sides straight in longitude and latitude.

    By Green's theorem the area is −R² ∮ sin φ dλ. A piece of outline within one cell adds the strip between itself
    and the cell's southern edge to that cell, and a strip of full height to every cell south of it.
    """
    rings = list(_rings(shape))
    start, end = np.concatenate([ring[:-1] for ring in rings]), np.concatenate([ring[1:] for ring in rings])
    start, end = _cut(*_cut(start, end, lon_edges, 0), lat_edges, 1)
    rows, columns = len(lat_edges) - 1, len(lon_edges) - 1
    middle = (start + end) / 2
    row = np.searchsorted(lat_edges, middle[:, 1], "right") - 1  # `rows` north of the grid
    column = np.searchsorted(lon_edges, middle[:, 0], "right") - 1
    counts = (row >= 0) & (column >= 0) & (column < columns)
    row, cell = row[counts], (row * columns + column)[counts]
    westward, rise = np.radians(start - end)[counts].T

    sine = np.sin(np.radians(lat_edges))
    mean_sine = np.sin(np.radians(middle[counts, 1])) * np.sinc(rise / (2 * np.pi))
    own, width = (
        np.bincount(cell, weights, (rows + 1) * columns).reshape(rows + 1, columns)
        for weights in (westward * (mean_sine - sine[row]), westward)
    )
    height = np.diff(sine)[:, None]
    area = own[:-1] + height * np.cumsum(width[::-1], axis=0)[::-1][1:]
    whole = height * np.radians(np.diff(lon_edges))
    return EARTH_RADIUS**2 * np.where(area < _NOISE * whole, 0, np.minimum(area, whole))
