import numpy as np
import pandas as pd
import pytest

from leeward.drawing.chapter import new_row
from leeward.drawing.charts import stack_bars


def test_gains_and_losses_stack_away_from_zero():
    _, (axes,) = new_row("Title", 4, 3, 1)
    stack_bars(axes, pd.DataFrame([[2, -1, np.nan, 3, -4]], columns=list("abcde")), "rgbcm")
    spans = {bars.get_label(): bars.get_paths()[0].vertices[:2, 0].tolist() for bars in axes.collections}
    assert spans == {"a": [0, 2], "b": [0, -1], "c": [2, 2], "d": [2, 5], "e": [-1, -5]}
    assert axes.get_xlim() == pytest.approx((-5.5, 5.5))
