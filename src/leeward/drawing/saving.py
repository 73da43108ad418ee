"""Saving a figure with as little measuring of text as its layout allows, since that is most of what drawing costs."""

from pathlib import Path

from matplotlib.axis import Axis, XAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import ScaledTranslation
from PIL import Image

from leeward.files.atomic import atomic


def _pin_label(axis: Axis, figure: Figure) -> bool:
    """Fix an axis's label at its distance from the panel, unless the layout may change the numbers in between."""
    across = isinstance(axis, XAxis)
    if not axis.get_label_text():
        axis.set_label_coords(0, 0)
    elif axis.get_label_position() != "right" and (across or isinstance(axis.get_major_locator(), FixedLocator)):
        axis.get_tightbbox()  # places the label, in pixels
        x, y = (axis.label.get_position() - axis.axes.bbox.p0) / figure.dpi
        shift = ScaledTranslation(0 if across else x, y if across else 0, figure.dpi_scale_trans)
        axis.set_label_coords(0.5 * across, 0.5 * (not across), axis.axes.transAxes + shift)
    else:
        return False
    return True


def _lay_out(figure: Figure) -> None:
    """Settle the layout for both formats. Left to `savefig`, it would cost a further drawing for each."""
    panels = [axes for axes in figure.axes if axes.axison]
    pinned = [axis for axes in panels for axis in (axes.xaxis, axes.yaxis) if _pin_label(axis, figure)]
    for axes in panels:
        axes.spines[:].set_in_layout(False)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    for axis in pinned:
        if not axis.get_major_formatter().get_offset():  # an offset such as 1e6 is placed by the numbers
            for tick in axis.majorTicks:
                tick.label1.set_in_layout(False)


def save_figure(figure: Figure, stem: Path) -> None:
    """Write `<stem>.png` and `<stem>.pdf`."""
    canvas = FigureCanvasAgg(figure)
    _lay_out(figure)
    canvas.draw()
    with atomic(f"{stem}.png") as scratch:
        image = Image.frombytes("RGB", canvas.get_width_height(), canvas.buffer_rgba(), "raw", "RGBX")
        image.save(scratch, compress_level=2, dpi=(figure.dpi, figure.dpi))
    with atomic(f"{stem}.pdf") as scratch:
        figure.savefig(scratch, dpi=figure.dpi, metadata={"CreationDate": None})
