"""The built-in model against analytic solutions, its mass budget, and its adjoint."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from air_support import builtin, grid, over, random_emissions, random_field
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import k0

from leeward.air.builtin.transport import Transport
from leeward.air.model import annual_mean
from leeward.errors import InputError
from leeward.grid.regrid import EARTH_RADIUS, cell_area, edges

DAY, METRES_A_DEGREE = 86_400, np.radians(EARTH_RADIUS)
DIMS = ("source", "time", "lat", "lon")


def plume(like, u, v, diffusivity, rate):
    """The burden from a unit point source at 0°, 0° on an endless plane, and the distance from it."""
    y, x = np.meshgrid(like["lat"] * METRES_A_DEGREE, like["lon"] * METRES_A_DEGREE, indexing="ij")
    distance = np.hypot(x, y)
    decay = np.sqrt((u**2 + v**2) / (4 * diffusivity**2) + rate / diffusivity)
    drift = np.exp((u * x + v * y) / (2 * diffusivity))
    return drift * k0(decay * np.maximum(distance, 1)) / (2 * np.pi * diffusivity), distance


def around_origin(step, reach=4):
    span = (-reach - step / 2, reach + step / 2)
    return grid(span, span, step)


def steady(like, pollutant, per_second, source="industry"):
    """Emissions at a constant rate in t/s a cell."""
    seconds = like["time"].dt.days_in_month * DAY
    tonnes = over(like, per_second, "lat", "lon") * seconds * (like["source"] == source)
    return xr.Dataset({pollutant: tonnes.transpose(*DIMS)})


def at_origin(like):
    return np.outer(np.isclose(like["lat"], 0), np.isclose(like["lon"], 0)).astype(float)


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


def test_an_even_source_gives_the_box_model_in_every_month():
    like, flux = grid((20, 50), (0, 40), 1), 1e-13
    model = builtin(
        like, ["PM25"], winds=(0, 0), diffusivity=1e3, elevated={}, background=7, mixing_height=800, lifetime=3
    )
    middle = model.run(steady(like, "PM25", flux * cell_area(like).values)).isel(lat=15, lon=20)
    depth = 800 * (1 - model.settings.mixing_amplitude * np.cos(np.radians(30 * np.arange(12))))
    np.testing.assert_allclose(middle["pm25_monthly"], 7 + flux * 1e12 * 3 * DAY / depth, rtol=1e-9)


def test_winter_is_in_july_in_the_south():
    like = grid((-20, 20), (0, 10), 1)
    monthly = builtin(like, ["PM25"]).run(steady(like, "PM25", 1e-3))["pm25_monthly"].isel(lon=5)
    assert monthly.isel(lat=[3, -3]).argmax("time").values.tolist() == [6, 0]


@pytest.mark.parametrize(
    ("pollutant", "source", "loss", "gain"),
    [("SO2", "industry", 1 / 4 + 1 / 2.5, 1.5 / 4), ("PM25", "power", 1 / 0.5 + 1 / 0.25, 1 / 0.5)],
    ids=["a precursor", "a stack"],
)
def test_two_steps_give_the_difference_of_two_plumes(pollutant, source, loss, gain):
    like, removal = around_origin(0.1, reach=5), 1 / (0.25 * DAY)
    settings = {"winds": (2, 1), "wind_share": 0.5, "diffusivity": 1e5, "lifetime": 0.25, "descent": 0.5}
    settings |= {"background": 0, "mixing_height": 500, "mixing_amplitude": 0, "elevated": {"power": 1}}
    solved = builtin(like, [pollutant], **settings).annual(steady(like, pollutant, at_origin(like), source))
    (first, distance), (second, _) = (plume(like, 1, 0.5, 1e5, rate) for rate in (loss / DAY, removal))
    exact = gain / DAY * (first - second) / (removal - loss / DAY) * 1e12 / 500
    ring = (distance > 5e4) & (distance < 2e5)
    np.testing.assert_allclose(solved["pm25"].values[ring], exact[ring], rtol=0.015)


def test_a_stove_adds_its_own_slow_plume_in_the_surface_layer():
    like, ascent, removal = around_origin(0.1, reach=5), 1 / (0.5 * DAY), 1 / DAY
    settings = {"winds": (4, 0), "wind_share": 0.5, "diffusivity": 2e5, "lifetime": 1, "mixing_amplitude": 0}
    model = builtin(like, ["PM25"], surface_depth=100, surface_pace=0.5, ascent=0.5, **settings)
    parts = model.components(steady(like, "PM25", at_origin(like), "residential"))
    exact, distance = plume(like, 1, 0, 1e5, ascent + removal)
    ring = (distance > 5e4) & (distance < 2e5)
    np.testing.assert_allclose(parts.sel(component="surface").values[ring], exact[ring] * 1e12 / 100, rtol=0.02)


def test_particles_from_the_surface_are_deposited_once():
    like = around_origin(0.5, reach=15)
    model = builtin(like, ["PM25"], winds=(0, 0), diffusivity=1e4, mixing_amplitude=0)
    parts = model.components(steady(like, "PM25", at_origin(like), "residential"))
    depths = [model.settings.mixing_height, 0, model.settings.surface_depth]
    airborne = (parts * cell_area(like)).sum(("lat", "lon")).values @ depths / 1e12
    assert airborne / (model.settings.lifetime * DAY) == pytest.approx(1, rel=1e-9)


def test_the_mass_of_particles_is_what_the_emissions_and_yields_imply():
    like = around_origin(0.5, reach=15)
    model = builtin(like, ["PM25", "NH3"], winds=(0, 0), diffusivity=1e4, elevated={}, background=0, mixing_amplitude=0)
    emissions = steady(like, "PM25", at_origin(like)).merge(steady(like, "NH3", 3 * at_origin(like)))
    airborne = (model.run(emissions)["pm25"] * cell_area(like)).sum() * model.settings.mixing_height / 1e12
    assert airborne / (model.settings.lifetime * DAY) == pytest.approx(1 + 3 * 0.5 * 1.06, rel=1e-9)


def test_carbon_counts_once():
    like = grid(step=2)
    emissions = random_emissions(like, np.random.default_rng(0), ["PM25", "BC", "OC", "CO"])
    alone = builtin(like, ["PM25"]).run(emissions)
    xr.testing.assert_equal(builtin(like, list(emissions)).run(emissions), alone)
    carbon = emissions.assign(BC=0.3 * emissions["PM25"], OC=0.7 * emissions["PM25"])
    xr.testing.assert_allclose(builtin(like, ["BC", "OC"]).run(carbon), alone)


def test_a_study_with_nothing_that_forms_particles_is_refused():
    like = grid(step=2)
    with pytest.raises(InputError, match="needs emissions of PM25"):
        builtin(like, ["CO"]).run(random_emissions(like, np.random.default_rng(0)))


def gusty(like, rng, **settings):
    model = builtin(like, seasons=[[12, 1, 2], [3, 4, 5, 9, 10, 11], [6, 7, 8]], **settings)
    return replace(model, winds=xr.Dataset({name: 20 * random_field(like, rng, "time") - 10 for name in "uv"}))


@given(st.integers(0, 999), st.sampled_from([-40, -4, 30]))
def test_adjoint_monthly_and_annual_runs_agree(seed, south):
    rng, like = np.random.default_rng(seed), grid((south, south + 8), step=2)
    model, emissions, weights = gusty(like, rng), random_emissions(like, rng), random_field(like, rng)
    result, adjoint = model.run(emissions), model.adjoint(weights)
    caused = result["pm25"] - model.settings.background
    assert (adjoint * emissions).to_dataarray().sum() == pytest.approx((weights * caused).sum().item(), rel=1e-10)
    for other in (annual_mean(result["pm25_monthly"]), model.annual(emissions)["pm25"]):
        np.testing.assert_allclose(other, result["pm25"], rtol=1e-12)
    np.testing.assert_allclose(model.components(emissions).sum("component"), caused, rtol=1e-10)


def test_emissions_are_aligned_by_label():
    rng, like = np.random.default_rng(0), grid(step=2)
    model, emissions = gusty(like, rng), random_emissions(like, rng)
    shuffled = emissions.isel(source=[4, 2, 0, 1, 3]).transpose("lon", "time", "lat", "source")
    xr.testing.assert_allclose(model.run(shuffled), model.run(emissions))
    with pytest.raises(ValueError, match="lon"):
        model.run(emissions.assign_coords(lon=emissions["lon"] + 1))


def test_each_operator_is_factorised_once(monkeypatch):
    rng, like, calls, factorise = np.random.default_rng(0), grid(step=2), [], Transport.factorise
    monkeypatch.setattr(Transport, "factorise", lambda *key: calls.append((id(key[0]), key[1])) or factorise(*key))
    model = gusty(like, rng)
    for _ in range(2):
        model.run(random_emissions(like, rng))
        model.adjoint(random_field(like, rng))
    assert len(calls) == len(set(calls)) == 3 * 7
