"""The equilibrium against HETP, and its derivatives."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leeward.air.builtin.equilibrium import AMMONIA, AMMONIUM, NITRATE, SULPHATE, Weather, dissociation


def test_nitrate_and_ammonium_are_near_those_of_a_full_thermodynamic_model(reference):
    cases = pd.read_csv(reference / "air/equilibrium.csv")
    temperature, humidity, *totals = cases.iloc[:, :5].to_numpy().T
    weather = Weather(dissociation(temperature, humidity)[None], np.ones(1))
    nitrate, ammonium = weather.partition(*(np.array(totals).T / [SULPHATE, NITRATE, AMMONIA]).T)
    for ours, column, limit in ((nitrate * NITRATE, "NO3", 0.08), (ammonium * AMMONIUM, "NH4", 0.08)):
        theirs = cases[f"particle_{column}_ug_m3"]
        assert abs(ours - theirs).sum() / theirs.sum() < limit
    warm, theirs = temperature > 290, cases["particle_NO3_ug_m3"]
    assert abs(nitrate * NITRATE - theirs)[warm].sum() / theirs[warm].sum() < 0.15  # 0.23 with the dry constant


def test_ammonia_goes_to_sulphate_first_and_the_gases_left_multiply_to_the_constant():
    weather = Weather(np.array([[0.06]]), np.ones(1))
    found = weather.partition(np.array([1.0, 1, 1]), np.array([0.7, 0.7, 0.7]), np.array([1.5, 2.05, 2.8]))
    np.testing.assert_allclose(found, [[0, 0, 0.5], [1.5, 2, 2.5]], atol=1e-15)


@given(st.integers(0, 999))
def test_particles_hold_no_more_than_there_is_and_their_slopes_are_finite_differences(seed):
    rng = np.random.default_rng(seed)
    constants = dissociation(rng.uniform(240, 315, (3, 50)), rng.uniform(0, 0.95, (3, 50)))
    weather, totals = Weather(constants, np.array([0.5, 1, 1.5])), 10 ** rng.uniform(-3, 0.5, (3, 50))
    found = weather.partition(*totals)
    assert (found >= 0).all()
    assert (found <= totals[1:] * (1 + 1e-12)).all()
    for at, step in enumerate(1e-8 * np.eye(3)[..., None]):
        difference = (weather.partition(*totals + step) - weather.partition(*totals - step)) / 2e-8
        assert weather.slopes(*totals)[:, at] == pytest.approx(difference, abs=1e-5)
