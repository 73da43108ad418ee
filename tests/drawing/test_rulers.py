import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.image import imread

from leeward.drawing.chapter import Chapter, name_rows, name_ticks, new_row, warm_up
from leeward.drawing.charts import stack_bars
from leeward.drawing.rulers import add_rulers


class Recorder(RendererAgg):
    def draw_text(self, gc, x, y, s, prop, angle, ismath=False, mtext=None):
        self.texts.append((s, angle, prop.get_size(), prop.get_weight(), x, y))


def texts_of(figure):
    """Each text that is drawn: its words, angle, size, weight and place in pixels."""
    FigureCanvasAgg(figure)
    recorder = Recorder(*figure.canvas.get_width_height(), figure.dpi)
    recorder.texts = []
    figure.draw(recorder)
    return sorted(recorder.texts, key=lambda text: (*text[:4], round(text[4], -2)))


def numbers(left, right):
    left.plot([0, 3e7], [-2e9, 5e9])
    right.plot([2001, 2004], [0.11, 0.17])
    left.set(xlabel="Across", ylabel="Up")
    right.tick_params(labelleft=False)


def names(left, right):
    name_rows([left, right], ["Inner Mongolia", "Hebei", "$1 and $2"])
    name_ticks(right.xaxis, ["Heilongjiang", "Tianjin"])
    right.set(xlim=(-1, 2), xlabel="Region")
    left.set_ylabel("Source")


def colour_bars(left, right):
    for axes, side in (left, "bottom"), (right, "right"):
        axes.figure.colorbar(axes.imshow([[0, 10], [20, 70]]), location=side, label=side)


@pytest.mark.parametrize("fill", [numbers, names, colour_bars])
def test_rulers_draw_the_texts_that_matplotlib_would_and_in_the_same_places(fill):
    (theirs, one), (ours, other) = (new_row("Title", 7, 4, 2) for _ in range(2))
    fill(*one)
    fill(*other)
    add_rulers(ours)
    assert not other[0].xaxis.get_visible()
    expected, drawn = texts_of(theirs), texts_of(ours)
    assert [text[:4] for text in drawn] == [text[:4] for text in expected]
    np.testing.assert_allclose([text[4:] for text in drawn], [text[4:] for text in expected], atol=4)


def test_chosen_names_are_bold():
    figure, panels = new_row("Title", 4, 3, 1)
    name_rows(panels, ["Hebei", "Henan"], bold=["Hebei"])
    add_rulers(figure)
    assert {text[0] for text in texts_of(figure) if text[3] == "bold"} == {"Title", "Hebei"}


def test_gains_and_losses_stack_away_from_zero():
    _, (axes,) = new_row("Title", 4, 3, 1)
    stack_bars(axes, pd.DataFrame([[2, -1, np.nan, 3, -4]], columns=list("abcde")), "rgbcm")
    spans = {bars.get_label(): bars.get_paths()[0].vertices[:2, 0].tolist() for bars in axes.collections}
    assert spans == {"a": [0, 2], "b": [0, -1], "c": [2, 2], "d": [2, 5], "e": [-1, -5]}
    assert axes.get_xlim() == pytest.approx((-5.5, 5.5))


def test_the_saved_picture_is_the_figure_to_the_last_pixel(tmp_path):
    warm_up()
    figure, panels = new_row("Title", 4.1, 3, 2)
    numbers(*panels)
    Chapter("Title", tmp_path, illustrative=True).add_figure("lines", figure, pd.DataFrame({"x": [1]}))
    figure.canvas.draw()
    np.testing.assert_array_equal(np.rint(255 * imread(tmp_path / "figures/lines.png")), figure.canvas.buffer_rgba())
    assert b"/Subtype /Image" not in (tmp_path / "figures/lines.pdf").read_bytes()


def test_a_long_title_makes_way_for_an_offset():
    figure, (axes,) = new_row("Title", 3, 3, 1)
    axes.plot([1e-9, 3e-9])
    axes.set_title("PM2.5 exposure inside the policy area")
    add_rulers(figure)
    texts_of(figure)
    assert axes.yaxis.offsetText.get_text() == "1e−9"
    assert not axes.title.get_window_extent().overlaps(axes.yaxis.offsetText.get_window_extent())
