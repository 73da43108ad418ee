import numpy as np
import pytest
from formats_support import write_rows, write_xlsx
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from leeward.errors import InputError
from leeward.files.concordance import read_concordance

FROM, TO = ["cement", "电力", "1A2"], ["a", "b", "c", "d"]


def links(path, targets=()):
    return sorted(read_concordance(path, targets).fillna(-1).itertuples(index=False, name=None))


@given(arrays(int, (3, 4), elements=st.integers(0, 1)).filter(np.any), st.booleans(), st.booleans())
def test_a_list_and_a_matrix_either_way_round_are_the_same(tmp_path_factory, ones, totals, weighted):
    folder, values = tmp_path_factory.getbasetemp(), ones * (0.25 if weighted else 1)
    pairs = [(FROM[i], TO[j], 0.25 if weighted else "") for i, j in np.argwhere(ones)]
    expected = sorted((a, b, weight or -1) for a, b, weight in pairs)
    assert links(write_rows(folder / "list.csv", [["From", "To", "Weight"], *pairs], ";")) == expected
    if totals:
        values = np.vstack([values, values.sum(0)])
        values = np.column_stack([values, values.sum(1)])
    extra = ["Total"] * totals
    matrix = [["", *TO, *extra], *([name, *row] for name, row in zip(FROM + extra, values.tolist(), strict=True))]
    assert links(write_rows(folder / "matrix.csv", [["Table S2"], [], *matrix], "\t", "gbk"), TO) == expected
    turned = [[cell or "" for cell in row] for row in zip(*matrix, strict=True)]
    assert links(write_xlsx(folder / "turned.xlsx", {"S2": turned}), TO) == expected


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("from,to\na,b\na,b", "row 3: repeats"),
        ("from,to,weight\na,b,-1", "row 2: a weight is negative"),
        ("source,target\na,b", "is not a concordance"),
        (",a,b\nx,1,yes", 'cell C2: "yes" is not a number'),
        (",a,b,Total\nx,1,0,2", '"Total" is not the sum'),
        (",a,b\nx,1,0\n,0,1", "cell A3: the row has no label"),
    ],
)
def test_faults_are_named(tmp_path, text, fault):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(InputError, match=fault):
        read_concordance(tmp_path / "c.csv")
