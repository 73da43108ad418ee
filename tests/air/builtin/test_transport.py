"""One layer against analytic solutions, and its mass budget."""

import numpy as np
import pytest
from air_support import DAY, METRES_A_DEGREE, around_origin, at_origin, grid, plume
from hypothesis import given
from hypothesis import strategies as st

from leeward.air.builtin.transport import Transport
from leeward.grid.regrid import cell_area, edges


def plume_error(step, u, v):
    like = around_origin(step)
    calm, rate = np.ones((like.sizes["lat"], like.sizes["lon"])), 2 / DAY
    solved = Transport(*edges(like), u * calm, v * calm, 1e5).factorise(rate).solve(at_origin(like).ravel())
    exact, distance = plume(like, u, v, 1e5, rate)
    return np.abs(solved.reshape(exact.shape) / exact - 1)[(distance > 1e5) & (distance < 2e5)].max()


@pytest.mark.parametrize(("u", "v"), [(0, 0), (2, 0), (-1, 1.5)])
def test_a_point_source_gives_the_bessel_plume_to_second_order(u, v):
    coarse, fine = plume_error(0.2, u, v), plume_error(0.1, u, v)
    assert fine < 0.01
    assert coarse / fine > 3


def test_the_edge_of_the_grid_lets_a_plume_pass():
    like = grid((-30, 30), (-2.05, 2.05), 0.1).isel(lat=slice(240, 360))
    calm, u, diffusivity, rate = np.ones((120, 41)), 1.0, 1e5, 1 / DAY
    line = calm * np.isclose(like["lon"], 0)
    solved = Transport(*edges(like), u * calm, 0 * calm, diffusivity).factorise(rate).solve(line.ravel())
    x, speed = like["lon"].values * METRES_A_DEGREE, np.sqrt(u**2 + 4 * diffusivity * rate)
    exact = np.exp((u * x - speed * np.abs(x)) / (2 * diffusivity)) / speed / (0.1 * METRES_A_DEGREE)
    np.testing.assert_allclose(solved.reshape(calm.shape)[60], exact, rtol=0.06)


@given(st.integers(0, 999), st.floats(0, 40), st.floats(1e2, 1e6), st.floats(0.1, 30), st.sampled_from([-89, 0, 60]))
def test_the_mass_budget_closes_in_any_flow(seed, speed, diffusivity, days, south):
    rng, like = np.random.default_rng(seed), grid((south, south + 8), (170, 185), 1)
    u, v, emitted = rng.normal(0, speed, (8, 15)), rng.normal(0, speed, (8, 15)), rng.random(120)
    flow, rate = Transport(*edges(like), u, v, diffusivity), 1 / (days * DAY)
    burden = flow.factorise(rate).solve(emitted)
    deposited = rate * cell_area(like).values.ravel() @ burden
    assert deposited + (flow.venting + flow.outflow(rate)) @ burden == pytest.approx(emitted.sum(), rel=1e-9)
    assert (burden > 0).all()


def test_converging_winds_do_not_pile_pollution_up():
    like = around_origin(0.25)
    y, x = np.meshgrid(like["lat"], like["lon"], indexing="ij")
    flow, rate = Transport(*edges(like), -5 * x, -5 * y, 1e3), 1 / DAY
    assert flow.factorise(rate).solve(flow.area).max() <= 1 / rate
