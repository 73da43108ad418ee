"""Bars, heat maps, and flow diagrams: one total split in several ways, with ribbons between neighbouring splits."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike

from leeward.drawing.chapter import INK, name_ticks

_BAR = 0.04
"""The width of a flow diagram's nodes."""
_GAP, _LINE = 0.012, 0.034
"""Between two nodes, and the least room for a node's label, as shares of the total."""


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


def _tops(sizes: pd.Series, total: float) -> tuple[pd.Series, float]:
    """Where each node starts, counting down from 0, and where the column ends."""
    room = np.maximum(sizes + _GAP * total, _LINE * total)
    return room.cumsum() - (room + sizes) / 2, float(room.sum())


def _ribbon(x: float, start: float, end: float, width: float) -> np.ndarray:
    step = np.linspace(0, 1, 24)
    across, top = x + _BAR / 2 + step * (1 - _BAR), start + (end - start) * step**2 * (3 - 2 * step)
    return np.column_stack([np.r_[across, across[::-1]], np.r_[top, top[::-1] + width]])


def draw_flows(
    axes: Axes,
    table: pd.DataFrame,
    stages: Mapping[str, str],
    colours: Mapping[tuple[str, str], object],
    label: Callable[[str, float], str],
) -> None:
    """Draw `value` by each of the columns `stages` (column: heading), largest first. Negative flows are not drawn.

    A ribbon takes the colour of its left end, from `colours` by (column, name).
    """
    sizes = [table.groupby(stage)["value"].sum().sort_values(ascending=False, kind="stable") for stage in stages]
    heights = [size.clip(lower=0) for size in sizes]
    total = float(heights[0].sum()) or 1.0
    placed = [_tops(height, total) for height in heights]
    depth = max(end for _, end in placed)
    tops = [top + (depth - end) / 2 for top, end in placed]
    names = list(stages)
    for x, stage in enumerate(names):
        fill = [colours.get((stage, name), INK) for name in sizes[x].index]
        draw_bars(axes, x, heights[x], _BAR, tops[x], upright=True, color=fill, zorder=2)
        side = -1 if x == 0 else 1
        for name, size in sizes[x].items():
            middle = tops[x][name] + heights[x][name] / 2
            axes.text(x + side * _BAR, middle, label(str(name), size), ha="right" if x == 0 else "left", va="center")
        axes.text(x, -0.02 * depth, stages[stage], ha="center", weight="bold")
    for x in range(len(names) - 1):
        flows = table.groupby(names[x : x + 2])["value"].sum().unstack()
        flows = flows.reindex(index=sizes[x].index, columns=sizes[x + 1].index).fillna(0.0).clip(lower=0)
        starts = (flows.cumsum(axis=1) - flows).add(tops[x], axis=0)
        ends = (flows.cumsum() - flows).add(tops[x + 1], axis=1)
        pairs = [pair for pair, flow in flows.stack().items() if flow > 0]
        ribbons = [_ribbon(x, starts.loc[pair], ends.loc[pair], flows.loc[pair]) for pair in pairs]
        fill = [colours.get((names[x], left), INK) for left, _ in pairs]
        axes.add_collection(PolyCollection(ribbons, facecolors=fill, linewidths=0, alpha=0.35))
    axes.set(xlim=(-0.1, len(names) - 0.9), ylim=(depth, -0.05 * depth))
    axes.set_axis_off()
