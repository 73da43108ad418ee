"""The built-in model against analytic solutions, its mass budget, its adjoint, and the meaning of its keys."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from air_support import DAY, around_origin, at_origin, builtin, grid, over, plume, random_emissions, random_field
from hypothesis import given
from hypothesis import strategies as st

from leeward.air.builtin.transport import Transport
from leeward.air.model import annual_mean
from leeward.errors import InputError
from leeward.grid.regrid import cell_area
from leeward.labels import SOURCES
from leeward.paths import bundled

DIMS = ("source", "time", "lat", "lon")
YEAR = {"seasons": [list(range(1, 13))], "background": 0}
CALM = dict.fromkeys(("surface_diffusivity", "diffusivity", "far_diffusivity"), 1e3) | {"wind_share": 0}
ONE_DEPTH = {"surface_depth": 800, "mixing_height": 800, "far_depth": 1}


def steady(like, pollutant, per_second, source="residential"):
    """Emissions at a constant rate in t/s a cell."""
    seconds = like["time"].dt.days_in_month * DAY
    tonnes = over(like, per_second, "lat", "lon") * seconds * (like["source"] == source)
    return xr.Dataset({pollutant: tonnes.transpose(*DIMS)})


def middle(model, emissions):
    return model.run(emissions).isel(lat=emissions.sizes["lat"] // 2, lon=emissions.sizes["lon"] // 2)


def even(pollutant, source="residential", lat=(30, 60)):
    """0.1 µg/m² a second, everywhere."""
    like = grid(lat, (0, 40), 2)
    return steady(like, pollutant, 1e-13 * cell_area(like).values, source)


def with_heights(emissions, height, share=1.0):
    like = emissions.assign_coords(stressor=list(emissions), height=[float(height)])
    return like.assign_coords(height_share=over(like, share, "stressor", "source", "height", "lat", "lon"))


def test_an_even_source_gives_the_box_model_in_every_month():
    emissions, seasons = even("PM25"), [[month] for month in range(1, 13)]
    model = builtin(emissions, CALM | ONE_DEPTH, background=7, lifetime=3, seasons=seasons, mixing_amplitude=0.4)
    depth = 800 * (1 - 0.4 * np.cos(np.radians(30 * np.arange(12))))
    np.testing.assert_allclose(middle(model, emissions)["pm25_monthly"], 7 + 0.1 * 3 * DAY / depth, rtol=1e-9)


@pytest.mark.parametrize(("source", "low"), [("residential", 1), ("power", np.exp(-200 / 80))])
def test_each_stage_holds_what_reaches_it_at_its_own_depth(source, low):
    emissions = even("PM25", source)
    keys = {"surface_depth": 100, "mixing_height": 1000, "ascent": 0.25, "lifetime": 4, "mixing_amplitude": 0}
    model = builtin(emissions, CALM | {"stack_height": 80, "mixed_days": 1, "far_depth": 2}, **keys, **YEAR)
    first = low / (4 + 1 / 4)
    second = (4 * first + 1 - low) / (1 + 1 / 4)
    expected = 0.1 * DAY * (first / 100 + second / 1000 + 4 * second / 2000)
    assert middle(model, emissions)["pm25"] == pytest.approx(expected, rel=1e-9)


def test_rain_deposition_and_warmth_set_how_much_sulphate_there_is():
    rates = {"ventilation_days": 5, "scavenging": 0.1, "so2_scavenging": 0.5, "sulphate_days": 2, "warming": 2}
    rates |= {"particle_deposition": 0.2, "so2_deposition": 1, "mixing_amplitude": 0}
    model = builtin(even("SO2"), CALM | ONE_DEPTH | rates, climate={"temperature": 25, "rain": 4}, ammonia=0, **YEAR)
    gas, particle = 1 / 5 + 0.2 + 0.01 * DAY / 800, 1 / 5 + 0.4 + 0.002 * DAY / 800
    expected = 0.1 * DAY / 800 * 1 / (1 + gas) / particle * 96.06 / 64.06
    assert middle(model, even("SO2"))["pm25"] == pytest.approx(expected, rel=1e-9)


def test_winter_is_in_july_in_the_south():
    peaks = [
        middle(builtin(e), e)["pm25_monthly"].argmax("time") + 1 for e in (even("PM25", lat=(-60, -30)), even("PM25"))
    ]
    assert peaks[0] in (6, 7, 8)
    assert peaks[1] in (12, 1, 2)


def test_two_stages_give_a_plume_and_the_difference_of_two():
    like, first, second = around_origin(0.1, reach=5), 1 / (0.5 * DAY), 1 / DAY
    emissions = steady(like, "PM25", at_origin(like))
    keys = {"winds": (2, 1), "diffusivity": 1e5, "surface_pace": 1, "ascent": 0.5, "lifetime": 1, "mixing_amplitude": 0}
    model = builtin(emissions, {"mixed_days": 1e9}, surface_depth=200, mixing_height=500, **keys, **YEAR)
    (young, distance), (whole, _) = (plume(like, 1, 0.5, 1e5, rate) for rate in (first + second, second))
    ring = (distance > 5e4) & (distance < 2e5)
    exact = 1e12 * (young / 200 + (whole - young) / 500)
    np.testing.assert_allclose(model.annual(emissions)["pm25"].values[ring], exact[ring], rtol=0.015)


def test_merging_the_cells_of_far_stages_changes_little(monkeypatch):
    like = around_origin(0.25, reach=12)
    emissions = steady(like, "SO2", at_origin(like), "power")
    model = builtin(emissions, **YEAR)
    merged = model.annual(emissions)["pm25"]
    assert [len(layer.flow.area) < merged.size / 10 for layer in model.seasons[0].plumes.layers] == [0, 0, 1, 1]
    monkeypatch.setattr("leeward.air.builtin.plume.CELLS_ACROSS", np.inf)
    fine = builtin(emissions, **YEAR).annual(emissions)["pm25"]
    assert abs(merged / fine - 1).sel(lat=slice(-10, 10), lon=slice(-10, 10)).max() < 0.05
    assert merged.sum() / fine.sum() == pytest.approx(1, abs=0.01)


def gusty(emissions, rng, **settings):
    model = builtin(emissions, seasons=[[12, 1, 2], [3, 4, 5, 9, 10, 11], [6, 7, 8]], **settings)
    ranges = {"eastward": (-8, 8), "northward": (-8, 8), "temperature": (-15, 30), "humidity": (20, 99), "rain": (0, 9)}
    shape = model.climate["rain"].shape
    return replace(model, climate=model.climate.copy(data={k: rng.uniform(*span, shape) for k, span in ranges.items()}))


@given(st.integers(0, 999), st.sampled_from([(0.2, 30), (2, -60)]))
def test_all_that_is_emitted_is_removed_vented_or_leaves_the_grid(seed, cells):
    rng, (step, south) = np.random.default_rng(seed), cells
    like = grid((south, south + 15 * step), (0, 16 * step), step)
    plumes = gusty(random_emissions(like, rng, ["PM25"]), rng).seasons[0].plumes
    low, aloft = rng.random((2, 5, 1, like.sizes["lat"] * like.sizes["lon"]))
    lost, burdens = np.zeros(8), list(plumes.burdens(low, aloft))
    for layer, burden in zip(plumes.layers, burdens, strict=True):
        passive = burden / layer.own
        passive[3:6] -= layer.formed * burden[:3] / layer.own[3:6]
        lost += (layer.loss * burden)[:, 0] @ layer.flow.area
        lost += passive[:, 0] @ (layer.flow.venting + layer.flow.outflow(layer.rate))
        assert (burden > 0).all()
    np.testing.assert_allclose([*(lost[:3] + lost[3:6]), *lost[6:]], (low + aloft).sum((1, 2)), rtol=1e-9)


@given(st.integers(0, 999), st.sampled_from([-40, -4, 30]), st.booleans(), *[st.sampled_from([0, 1.5])] * 2)
def test_adjoint_monthly_and_annual_runs_agree(seed, south, stacks, ammonia, nitrate):
    rng, like = np.random.default_rng(seed), grid((south, south + 8), step=2)
    emissions, change = 300 * random_emissions(like, rng), random_emissions(like, rng) - 10
    emissions = with_heights(emissions, 150, rng.random((5, 1, 4, 6))) if stacks else emissions
    model, weights = gusty(emissions, rng, ammonia=ammonia, nitrate=nitrate, secondary=0.9), random_field(like, rng)
    more, less = model.many([emissions + 1e-3 * change, emissions - 1e-3 * change])
    expected = (weights * (more - less)).sum().item() / 2e-3
    assert (model.adjoint(weights) * change).to_dataarray().sum() == pytest.approx(expected, rel=1e-5, abs=1e-7)
    result, linear = model.run(emissions), model.varied(apportioned=True)
    sums = annual_mean(result["pm25_monthly"]), result["pm25_species"].sum("species")
    for other in (*sums, model.annual(emissions)["pm25"], linear.annual(emissions)["pm25"]):
        np.testing.assert_allclose(other, result["pm25"], rtol=1e-12)
    caused = (weights * (result["pm25"] - 5)).sum().item()
    assert (linear.adjoint(weights) * emissions).to_dataarray().sum() == pytest.approx(caused, rel=1e-10)


def test_the_adjoint_passes_through_merged_cells():
    rng, like = np.random.default_rng(0), grid((30, 33), (100, 104), 0.1)
    emissions, weights = random_emissions(like, rng), random_field(like, rng)
    model = gusty(emissions, rng).varied(apportioned=True)
    assert len({len(layer.flow.area) for layer in model.seasons[0].plumes.layers}) == 2
    caused = (weights * (model.annual(emissions)["pm25"] - 5)).sum().item()
    assert (model.adjoint(weights) * emissions).to_dataarray().sum() == pytest.approx(caused, rel=1e-10)


def test_less_sulphate_frees_ammonia_for_nitrate_which_cold_favours():
    emissions = xr.merge([even("SO2") / 4, even("NOx"), even("NH3") / 8])

    def nitrate(so2, temperature):
        model = builtin(emissions, climate={"temperature": temperature}, **YEAR)
        return middle(model, emissions.assign(SO2=so2 * emissions["SO2"]))["pm25_species"].sel(species="nitrate")

    assert nitrate(0.5, 0) > nitrate(1, 0) > 2 * nitrate(1, 30) > 0


@pytest.mark.parametrize(("gas", "partner"), [("NOx", "ammonia"), ("NH3", "nitrate")])
def test_a_plant_or_farm_alone_forms_salt_with_assumed_gases_and_says_so(caplog, gas, partner):
    alone = even(gas) / 1e4
    model = builtin(0 * alone, **YEAR)
    assert caplog.text.count("assumed to hold 2 µg/m³") == caplog.text.count("assumed to hold 3 µg/m³") == 1
    assumed = model.run(alone)
    assert "3 µg/m³ of nitrate and 2 µg/m³ of ammonia" in assumed.attrs["notes"]
    assert model.annual(0 * alone)["pm25"].max() == builtin(0 * alone, **YEAR, **{partner: 0}).many([alone]).max() == 0
    nitrate, ammonium = assumed["pm25_species"].sel(species=["nitrate", "ammonium"])
    assert nitrate.min() > 0
    np.testing.assert_allclose(ammonium / 18.04, nitrate / 62, rtol=1e-9)
    np.testing.assert_allclose(model.annual(2 * alone)["pm25"], 2 * assumed["pm25"], rtol=1e-2)


def test_only_a_gas_that_the_baseline_lacks_is_assumed():
    whole = xr.merge([even("NOx"), even("NH3") / 10])
    one_cell = (whole["lat"] == whole["lat"][0]) & (whole["lon"] == whole["lon"][0])
    baselines = whole, whole[["NOx"]], whole[["NH3"]], whole * one_cell, even("PM25")
    assert [builtin(each).ambient for each in baselines] == [(0, 0), (0, 2), (3, 0), (3, 2), (0, 0)]


def test_a_stated_height_replaces_that_of_the_source():
    like = around_origin(0.25, reach=2)
    stove, plant = (steady(like, "PM25", at_origin(like), source) for source in ("residential", "power"))
    model = builtin(stove, **YEAR)
    cases = [stove, plant, with_heights(stove, 200), with_heights(plant, 0), with_heights(stove, 200, 0.25)]
    low, high, raised, lowered, mixed = model.many(cases).values
    np.testing.assert_allclose([raised, lowered, mixed], [high, low, 0.75 * low + 0.25 * high], rtol=1e-12)
    assert low.max() > 3 * high.max()


def test_released_keys_keep_their_meaning_or_name_their_successor(caplog):
    emissions = random_emissions(grid(step=2), np.random.default_rng(0))

    def species(**keys):
        return builtin(emissions, **keys).run(emissions)["pm25_species"].drop_sel(species="background")

    usual = species()
    factors = xr.where(usual["species"] == "primary", 1, 2)
    xr.testing.assert_allclose(species(secondary=2), usual * factors)
    xr.testing.assert_allclose(species(winds=(2, 0), wind_share=0.5), usual)
    xr.testing.assert_allclose(species(climate={"eastward": 1, "northward": 0}, wind_share=1), usual)
    grounded = species(surface=dict.fromkeys(SOURCES, 1))
    xr.testing.assert_allclose(grounded, species(heights={}).where(factors == 1, usual))
    assert not caplog.text
    xr.testing.assert_equal(species(elevated={"power": 0.5}, descent=1, fit=["lifetime", "background"]), usual)
    assert caplog.text.count("successor is air.builtin.heights") == 2
    assert "lifetime cannot be fitted" in caplog.text


def test_a_table_of_precursors_fixes_their_rates_and_yields(caplog):
    emissions = xr.merge([even("SO2"), even("NMVOC")])
    keys = {"precursors": bundled("parameters/air_precursors.csv"), "lifetime": 3, "mixing_amplitude": 0, "ammonia": 0}
    found = middle(builtin(emissions, CALM | ONE_DEPTH, **keys, **YEAR), emissions)["pm25_species"]
    formed = np.array([1.5 * (1 / 4) / (1 / 4 + 1 / 2.5), 0.05 * 1 / (1 + 1 / 10)])
    np.testing.assert_allclose(found.sel(species=["sulphate", "organic"]), formed * 0.1 * 3 * DAY / 800, rtol=1e-9)
    assert "successor is air.builtin.parameters" in caplog.text


def test_carbon_counts_once():
    emissions = random_emissions(grid(step=2), np.random.default_rng(0), ["PM25", "BC", "OC", "CO"])
    model = builtin(emissions)
    alone = model.run(emissions[["PM25"]])
    xr.testing.assert_equal(model.run(emissions), alone)
    xr.testing.assert_allclose(
        model.run(xr.Dataset({"BC": 0.3 * emissions["PM25"], "OC": 0.7 * emissions["PM25"]})), alone
    )


def test_a_study_with_nothing_that_forms_particles_is_refused():
    emissions = random_emissions(grid(step=2), np.random.default_rng(0), ["CO"])
    with pytest.raises(InputError, match="needs emissions of PM25"):
        builtin(emissions).run(emissions)


def test_emissions_are_aligned_by_label():
    rng = np.random.default_rng(0)
    emissions = with_heights(random_emissions(grid(step=2), rng), 100, rng.random((8, 5, 1, 5, 6)))
    model, shuffled = gusty(emissions, rng), emissions.isel(source=[4, 2, 0, 1, 3]).transpose("lon", "time", ...)
    xr.testing.assert_allclose(model.run(shuffled), model.run(emissions))
    with pytest.raises(ValueError, match="lon"):
        model.run(emissions.assign_coords(lon=emissions["lon"] + 1))


def test_each_operator_is_factorised_once(monkeypatch):
    rng, like, calls, factorise = np.random.default_rng(0), grid(step=2), [], Transport.factorise
    monkeypatch.setattr(Transport, "factorise", lambda *key: calls.append(id(key[0])) or factorise(*key))
    model = gusty(random_emissions(like, rng), rng)
    for each in (model, model, model.varied(apportioned=True, background=random_field(like, rng))):
        each.run(random_emissions(like, rng))
        each.adjoint(random_field(like, rng))
    assert len(calls) == len(set(calls)) == 3 * 4
