"""An observed field sets a smooth background, and the regions held out can judge it."""

import numpy as np
import pytest
import xarray as xr
from air_support import METRES_A_DEGREE, country, grid, over, random_field

from leeward.air.builtin.background import fit_background, smoothed
from leeward.air.evaluation import evaluation_table, field_pairs, fitting_regions, home_region, mark_fitted, on_trial
from leeward.errors import InputError

GEOGRAPHY = country()[0]
CAUSED = 40 * random_field(GEOGRAPHY, np.random.default_rng(0))
DUST = (10 + 2 * (GEOGRAPHY["lon"] - 100) + 0 * CAUSED).transpose("lat", "lon")
INLAND = {"lat": slice(33, 37), "lon": slice(104, 108)}


def test_the_split_alternates_in_alphabetical_order_whatever_the_order_given():
    assert fitting_regions(["delta", "Bravo", "alpha", "Echo", "Charlie"]) == ["alpha", "Charlie", "Echo"]


@pytest.mark.parametrize("axis", ["lat", "lon"])
def test_a_wave_is_damped_as_by_a_gaussian_of_the_scale_in_kilometres(axis):
    like = grid((50, 70), (0, 40), 0.25)
    metres = (like[axis] - like[axis].values[40]) * METRES_A_DEGREE * (0.5 if axis == "lon" else 1)
    field = over(like, 10.0, "lat", "lon") + np.cos(metres / 1.5e5)
    found = smoothed(field, 150).isel(lat=40, lon=40) - 10
    assert found == pytest.approx(np.exp(-0.5), abs=0.01)


def test_a_background_that_varies_in_space_is_recovered():
    found = fit_background(CAUSED, CAUSED + DUST, GEOGRAPHY, 60)["background"]
    xr.testing.assert_allclose(found.sel(INLAND), DUST.sel(INLAND), rtol=1e-3)


def test_regions_held_out_have_no_bearing_on_the_background_that_they_judge():
    observed = CAUSED + DUST
    spoilt = observed.where(home_region(GEOGRAPHY).isin(["East", "South"]), observed + 30)
    one, other = (fit_background(CAUSED, field, GEOGRAPHY, 200) for field in (observed, spoilt))
    xr.testing.assert_equal(one["trial"], other["trial"])
    assert (other["background"] - one["background"]).max() > 20
    judged, background = on_trial(xr.Dataset({"pm25": CAUSED + other["background"]}), other)
    pairs = mark_fitted(
        field_pairs(judged["pm25"], spoilt, GEOGRAPHY, background), GEOGRAPHY["region"].values, fitted=True
    )
    scores = evaluation_table(pairs).set_index("sample")
    assert (scores["observed"] - scores["modelled"])["held_out"] > 20
    people = GEOGRAPHY["population"].sum("region")
    assert scores.loc["without_background", "modelled"] == pytest.approx(CAUSED.weighted(people).mean().item())


def test_a_few_sources_leave_all_the_rest_to_the_background_cell_by_cell(caplog):
    found = fit_background(CAUSED / 100, CAUSED + DUST, GEOGRAPHY, 400)["background"]
    xr.testing.assert_allclose((found + CAUSED / 100).sel(INLAND), (CAUSED + DUST).sel(INLAND))
    assert "check its units" in caplog.text


def test_emissions_that_give_too_much_leave_no_background_and_are_flagged(caplog):
    assert not fit_background(1000 * CAUSED, CAUSED + DUST, GEOGRAPHY, 400)["background"].any()
    assert "times the observed PM2.5" in caplog.text


def test_observations_where_nobody_lives_are_refused():
    with pytest.raises(InputError, match=r"no inhabited cell.*fit: \[\]"):
        fit_background(CAUSED, DUST.where(home_region(GEOGRAPHY) == ""), GEOGRAPHY, 400)
