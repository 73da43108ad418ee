"""A faster way to draw an axis.

Matplotlib makes five artists for each tick, and finds and measures them all afresh several times in each drawing,
which is half the cost of a figure. A `Ruler` takes the axis's own locator, formatter and style, and measures once.
"""

from collections.abc import Collection
from functools import cache
from typing import cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis, XAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedFormatter
from matplotlib.transforms import Bbox

_ASCENT = 0.76
"""The part of a line of type that is above its baseline."""
_BELOW = 0.62
"""The part that is below a tick on the left, which points at the middle of the capitals."""


class Names(FixedFormatter):
    """Tick labels, of which a ruler draws some in bold."""

    def __init__(self, names: Collection[str], bold: Collection[str]) -> None:
        super().__init__([str(name) for name in names])
        self.bold = set(bold)


@cache
def _width(text: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


class Ruler(Artist):
    """The marks, tick labels, offset and label of an axis at the bottom or the left of a panel."""

    zorder = 2.5

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.axis, self.tick, self.across = axis, axis.majorTicks[0], isinstance(axis, XAxis)
        self.turned = self.tick.label1.get_rotation() == 90
        self.gap = self.tick.get_tick_padding() + cast(float, self.tick.get_pad())
        self.column = [self]
        """The rulers whose labels line up with this one's."""
        self._space: int | None = None
        self.set_clip_on(False)

    def _ticks(self) -> tuple[np.ndarray, list[tuple[str, FontProperties]], np.ndarray]:
        """The ticks in view: their values, their texts, and the width and height of each text in points."""
        if (space := self.axis.get_tick_space()) != self._space:
            formatter, values = self.axis.get_major_formatter(), np.asarray(self.axis.get_majorticklocs(), float)
            plain, bold = (self.tick.label1.get_fontproperties().copy() for _ in range(2))
            bold.set_weight("bold")
            low, high = sorted(self.axis.get_view_interval())
            seen = np.abs(values - (low + high) / 2) <= (high - low) * (0.5 + 1e-10)
            texts = [
                (text.replace("\n", " "), bold if isinstance(formatter, Names) and text in formatter.bold else plain)
                for text, shown in zip(formatter.format_ticks(list(values)), seen, strict=True)
                if shown and self.tick.label1.get_visible()
            ]
            sizes = np.reshape([(_width(*text), plain.get_size_in_points()) for text in texts], (-1, 2))
            self.axis.offsetText.set_text(formatter.get_offset() if texts else "")
            self._space = space
            self._found = values[seen], texts, sizes[:, ::-1] if self.turned else sizes
        return self._found

    def _depth(self) -> float:
        """How far the ticks and their texts reach from the panel, in points."""
        values, texts, sizes = self._ticks()
        return (
            self.gap + sizes[:, int(self.across)].max() if texts else self.tick.get_tick_padding() * bool(len(values))
        )

    def _place(self, point: float) -> np.ndarray:
        """Position the label and the offset, and give the lower left corner of each tick's text, all in pixels."""
        axis, box = self.axis, self.axis.axes.bbox
        values, texts, sizes = self._ticks()
        reach = point * (max(ruler._depth() for ruler in self.column) + axis.labelpad)
        axis.label.set_position((0.5, box.y0 - reach) if self.across else (box.x0 - reach, 0.5))
        axis.offsetText.set_position((1, box.y0 - reach) if self.across else (0, box.y1 + 3 * point))
        if not self.across and axis.offsetText.get_text():
            offset, title = (
                _width(t.get_text(), t.get_fontproperties().copy()) for t in (axis.offsetText, axis.axes.title)
            )
            crowded = point * (2 * offset + title) > box.width
            axis.axes.title.set_y(
                1 + crowded * point * axis.offsetText.get_fontproperties().get_size_in_points() / box.height
            )
        at, zeros = values[: len(texts)], np.zeros(len(texts))
        marks = self.tick.tick1line.get_transform().transform(np.c_[at, zeros] if self.across else np.c_[zeros, at])
        return marks - point * (
            sizes * (0.5, 1) + (0, self.gap) if self.across else sizes * (1, _BELOW) + (self.gap, 0)
        )

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        """The room that the layout must leave. A label may be longer than its panel."""
        point, box = self.axis.axes.figure.dpi / 72, self.axis.axes.bbox
        corners = self._place(point)
        points = [*box.get_points(), *corners, *(corners + point * self._ticks()[2])]
        if self.axis.label.get_text():
            edge = self.axis.label.get_window_extent(renderer)
            points.append((box.x0, edge.y0) if self.across else (edge.x0, box.y0))
        if self.axis.offsetText.get_text():
            points += list(self.axis.offsetText.get_window_extent(renderer).get_points())
        return Bbox([np.min(points, axis=0), np.max(points, axis=0)])

    def draw(self, renderer: RendererBase) -> None:
        point, (values, texts, _) = self.axis.axes.figure.dpi / 72, self._ticks()
        if len(values) and self.tick.get_tick_padding():
            self.tick.tick1line.set_data((values, 0 * values) if self.across else (0 * values, values))
            self.tick.tick1line.draw(renderer)
        context, height = renderer.new_gc(), renderer.get_canvas_width_height()[1]
        context.set_foreground(self.tick.label1.get_color())
        for corner, (text, font) in zip(self._place(point), texts, strict=True):
            x, y = corner + point * font.get_size_in_points() * np.array(
                (_ASCENT, 0) if self.turned else (0, 1 - _ASCENT)
            )
            renderer.draw_text(context, x, height - y if renderer.flipy() else y, text, font, 90 * self.turned)
        context.restore()
        self.axis.label.draw(renderer)
        self.axis.offsetText.draw(renderer)


def _is_plain(axis: Axis) -> bool:
    tick = axis.majorTicks[0]
    extras = tick.gridline.get_visible() or tick.tick2line.get_visible() or len(axis.get_minor_locator()())
    return axis.get_label_position() in ("bottom", "left") and tick.label1.get_rotation() in (0, 90) and not extras


def add_rulers(figure: Figure) -> None:
    """Hand each plain axis of a finished figure over to a ruler. Labels line up down each column of panels."""
    columns: dict[object, list[Ruler]] = {}
    for axes in figure.axes:
        axes.spines[:].set_in_layout(False)
        for axis in axes.xaxis, axes.yaxis:
            if axes.axison and axis.get_visible() and _is_plain(axis):
                axis.set_visible(False)
                axes.add_artist(ruler := Ruler(axis))
                if axis is axes.yaxis and axis.get_label_text() and (place := axes.get_subplotspec()):
                    ruler.column = columns.setdefault((axes.figure, place.get_geometry()[:2], place.colspan), [])
                    ruler.column.append(ruler)
