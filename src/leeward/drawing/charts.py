"""Bars and heat maps."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike

from leeward.drawing.chapter import name_ticks


def draw_bars(
    axes: Axes,
    at: ArrayLike,
    sizes: ArrayLike,
    width: float = 0.8,
    start: ArrayLike = 0,
    *,
    upright: bool = False,
    **style: Any,
) -> None:
    """As `Axes.barh`, or `Axes.bar` if `upright`, but one artist for all the bars, which is far faster."""
    middle, low, size = np.broadcast_arrays(*(np.asarray(values, float) for values in (at, start, sizes)))
    corners = np.stack(
        [low[:, None] + np.outer(size, [0, 1, 1, 0]), middle[:, None] + np.array([-1, -1, 1, 1]) * width / 2], -1
    )
    bars = PolyCollection(list(corners[np.isfinite(size), :, :: -1 if upright else 1]), linewidths=0, **style)
    (bars.sticky_edges.y if upright else bars.sticky_edges.x).append(0)
    axes.add_collection(bars)
    axes.autoscale_view()


def stack_bars(
    axes: Axes,
    parts: pd.DataFrame,
    colours: Iterable[Any],
    width: float = 0.8,
    at: ArrayLike | None = None,
    *,
    upright: bool = False,
) -> None:
    """A bar for each row, with a labelled part for each column. Gains and losses stack away from zero."""
    sizes = np.nan_to_num(parts.to_numpy(float))
    starts = np.where(sizes < 0, sizes.clip(max=0).cumsum(axis=1), sizes.clip(min=0).cumsum(axis=1)) - sizes
    at = range(len(parts)) if at is None else at
    for name, size, start, colour in zip(parts, sizes.T, starts.T, colours, strict=False):
        draw_bars(axes, at, size, width, start, upright=upright, color=colour, label=name)


def heat_map(axes: Axes, matrix: pd.DataFrame, size: float, **style: Any) -> AxesImage:
    """A heat map whose rows and columns are named in type of some size."""
    image = axes.imshow(matrix, interpolation="none", **style)
    name_ticks(axes.xaxis, matrix.columns, size)
    name_ticks(axes.yaxis, matrix.index, size)
    return image
