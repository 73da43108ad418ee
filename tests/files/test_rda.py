import numpy as np
import pandas as pd
import pytest
import rdata

from leeward.errors import InputError
from leeward.files.rda import read_rda
from leeward.grid.formats.counties import read_tracts

TRACTS = pd.DataFrame({"STATEFP": "01", "COUNTYFP": 3.0, "POPULATION": [5.0, 7], "LATITUDE": 32.0, "LONGITUDE": -86.0})


def saved(folder, frame, compression="gzip"):
    rdata.write_rda(folder / "t.rda", {"tracts": frame.astype({"STATEFP": "category"})}, compression=compression)
    return folder / "t.rda"


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz"])
def test_every_packing_is_read_within_the_limits(tmp_path, monkeypatch, compression):
    path = saved(tmp_path, TRACTS, compression)
    assert read_tracts(path)[["county", "population"]].to_numpy().tolist() == [["01003", 5], ["01003", 7]]
    monkeypatch.setenv("LEEWARD_MAX_ARCHIVE_BYTES", "100")
    with pytest.raises(InputError, match="bytes once unpacked"):
        read_rda(path)
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match="cannot be read"):
        read_rda(path)


@pytest.mark.parametrize(
    ("column", "values", "fault"),
    [
        ("POPULATION", [5, np.nan], 'row 2: has no "POPULATION"'),
        ("LATITUDE", [np.nan, 32], 'row 1: has no "LATITUDE"'),
        ("COUNTYFP", [3, np.nan], '"COUNTYFP" does not hold numbers'),
    ],
)
def test_a_tract_with_a_gap_is_not_passed_over(tmp_path, column, values, fault):
    with pytest.raises(InputError, match=fault):
        read_tracts(saved(tmp_path, TRACTS.assign(**{column: values})))
