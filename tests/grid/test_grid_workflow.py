import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from grid_support import REGIONS, SHAPES, field, small_study, write_meic, write_table
from support import succeed

from leeward.errors import Problems
from leeward.files.known import Known
from leeward.grid import load_allocation as grid
from leeward.grid import load_geography as geography
from leeward.study.settings import Study


@pytest.mark.workflow
def test_a_study_with_meic_runs_to_its_grid_and_comparison(tmp_path):
    folder = tmp_path / "我的 study"
    write_meic(folder / "MEIC v1", {("SO2", "power"): [field([[1, 0, 2, 0], [0, 0, 0, 0]])] * 12}, old_names=True)
    study = small_study(folder, {"reference": {"format": "meic", "path": "MEIC v1"}})
    succeed(folder, "results/small/chapters/grid.json", config=study)
    results = folder / "results/small"
    power = xr.load_dataset(results / "grid/baseline.nc")["SO2"].sel(source="power")
    np.testing.assert_allclose(power.sum("time"), [[50, 0, 100, 0], [0, 0, 0, 0]], atol=1e-9)
    drawn = pd.read_csv(results / "figures/inventory_comparison.csv").set_index(["source", "region"])
    assert drawn.loc[("all", "all"), ["study", "reference"]].tolist() == pytest.approx([150, 36])
    assert "4.17 for SO2" in json.loads((results / "chapters/grid.json").read_text("utf-8"))["findings"][-1]


def test_check_lists_every_problem_at_once(tmp_path):
    plants = write_table(tmp_path / "plants.csv", lon=[101], lat=[1], mw=["many"])
    profiles = write_table(tmp_path / "profiles.csv", source="pover", month=range(1, 13), value=1)
    section = {
        "proxies": {"plants": {"kind": "points", "path": str(plants), "weight_column": "mw"}},
        "profiles": {"format": "tidy", "path": str(profiles)},
        "reference": {"format": "meic", "path": str(tmp_path)},
    }

    def found(study):
        study, problems = Study(**study), Problems()
        known = Known(study.year, regions=REGIONS)
        geography.check(study.geography, known, problems, needs_people=True)
        grid.check(study.grid, known, problems, study.geography)
        return problems.found

    assert found(small_study(tmp_path, {})) == []
    study = small_study(tmp_path, section, shapes={"West": SHAPES["West"]})
    (tmp_path / "people.asc").write_text("ncols 4")
    causes = ["names East", "needs nrows", '"many"', 'Did you mean "power"', "has no files named like"]
    assert [cause in problem for cause, problem in zip(causes, found(study), strict=True)] == [True] * 5
