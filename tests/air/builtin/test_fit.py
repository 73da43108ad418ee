"""The fit recovers known parameters, and cannot see the regions held out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from air_support import builtin, country

from leeward.air.builtin import fit
from leeward.air.builtin.fit import fit_builtin
from leeward.air.builtin.transport import Transport
from leeward.air.evaluation import fitting_regions, home_region
from leeward.errors import InputError

TRUTH = {"mixing_height": 600.0, "surface_depth": 90.0, "background": 9.0, "diffusivity": 6e4, "wind_share": 0.8}


@pytest.fixture(scope="module")
def case():
    geography, allocation, totals = country(pollutants=["PM25", "SO2"])
    emissions = allocation.grid(totals)
    observed = builtin(emissions, list(emissions), **TRUTH).run(emissions)["pm25"]
    return builtin(emissions, list(emissions), fit=list(TRUTH)), emissions, observed, geography


def test_the_split_alternates_in_alphabetical_order_whatever_the_order_given():
    assert fitting_regions(["delta", "Bravo", "alpha", "Echo", "Charlie"]) == ["alpha", "Charlie", "Echo"]


def test_known_parameters_are_recovered(case, monkeypatch):
    monkeypatch.setattr(fit, "PRIOR", 1e-5)
    table = fit_builtin(*case).set_index("parameter")
    assert table.loc[table["fitted"], "value"].to_dict() == pytest.approx(TRUTH, rel=0.01)
    assert table.loc["lifetime", "value"] == case[0].settings.lifetime


def test_a_search_on_merged_cells_still_fits_the_fine_grid(case, monkeypatch):
    monkeypatch.setattr(fit, "SEARCH_CELLS", 200)
    model, emissions, observed, geography = case
    values = dict(fit_builtin(*case)[["parameter", "value"]].values.tolist())
    fitted = replace(model, settings=model.settings.model_copy(update=values)).run(emissions)["pm25"]
    people = geography["population"].sum("region")
    assert abs(fitted / observed - 1).weighted(people).mean() < 0.1


@pytest.mark.parametrize("name", fit.TRANSPORT)
def test_a_finite_difference_needs_no_new_factors_and_is_as_exact(case, monkeypatch, name):
    model, emissions, *_ = case
    places = [xr.DataArray(emissions[axis].values[[2, 5, 9]], dims="place") for axis in ("lat", "lon")]
    start = {key: getattr(model.settings, key) for key in fit.UNITS}
    near, predict = start | {name: start[name] * (1 + 0.9 * fit.NEAR)}, fit.predictor(model, emissions, *places)
    before, afresh = predict(start), fit.predictor(model, emissions, *places)(near)
    monkeypatch.setattr(Transport, "factorise", None)
    np.testing.assert_allclose(predict(near) - before, afresh - before, rtol=1e-4)


def test_observations_held_out_have_no_bearing_on_the_fit(case):
    model, emissions, observed, geography = case
    spoilt = observed.where(home_region(geography).isin(["East", "South"]), 999.0)
    pd.testing.assert_frame_equal(fit_builtin(model, emissions, spoilt, geography), fit_builtin(*case))


def test_too_few_observations_are_refused(case):
    model, emissions, observed, geography = case
    with pytest.raises(InputError, match=r"too few to fit 5.*fit: \[\]"):
        fit_builtin(model, emissions, observed.where(home_region(geography) == "North"), geography)


def test_a_fit_that_runs_to_its_limit_is_flagged(case, caplog):
    model, emissions, observed, geography = case
    linear = replace(model, settings=model.settings.model_copy(update={"fit": ["mixing_height"]}))
    fit_builtin(linear, emissions * 1000, observed, geography)
    assert "limit for mixing_height" in caplog.text
