from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pvar_support import DAHLBERG, NAMES, PI, SIGMA, A, dahlberg, long_table, simulated

from leeward.errors import SolveError
from leeward.pvar.analysis import granger_tests, hansen_test, lag_selection
from leeward.pvar.design import as_panel, build_design, lagged_levels
from leeward.pvar.gmm import gmm
from leeward.pvar.model import fit_pvar, fit_within, identify, impulse_responses, roots
from leeward.pvar.settings import PanelModel

TRANSFORMATIONS = pytest.mark.parametrize("transformation", ["fod", "fd"])


def fit(panel, **options):
    return fit_pvar(panel, PanelModel(variables=panel["variable"].values.tolist(), **options))


def with_gaps(panel, share=0.1):
    return panel.where(xr.DataArray(np.random.default_rng(1).random(panel.shape[:2]) > share, dims=["unit", "time"]))


@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize(("case", "collapse"), [("stored_ex1_dahlberg", False), ("run_fod_p1_collapse", True)])
def test_matches_panelvar(reference, case, collapse, steps):
    result = fit(dahlberg(reference), collapse=collapse, steps=steps)
    expected = pd.read_csv(reference / "pvar" / "panelvar_coefficients.csv").query("case == @case")
    keys = zip(expected["equation"].str[4:], expected["regressor"].str[9:], strict=True)
    found = result.coefficients().set_index(["equation", "variable"]).loc[list(keys)]
    np.testing.assert_allclose(found["estimate"], expected[f"coef_{steps}step"], rtol=1e-7)
    np.testing.assert_allclose(found["std_error"], expected[f"se_{steps}step"], rtol=1e-7)
    test, published = (
        hansen_test(result),
        pd.read_csv(reference / "pvar" / "panelvar_hansen.csv", index_col=0).loc[case],
    )
    found = test.j, test.df, test.p_value, result.estimate.moments, result.design.used.sum(), len(result.design.units)
    np.testing.assert_allclose(found, published, rtol=1e-7)


def test_defaults_give_panelvars_responses_and_decomposition(reference):
    result, folder = fit(dahlberg(reference)), reference / "pvar"
    covariance = pd.read_csv(folder / "dahlberg_ex1_resid_cov.csv", index_col=0)
    np.testing.assert_allclose(result.estimate.residual_covariance, covariance, rtol=1e-7)
    dynamics = result.dynamics().sel(normalisation="unit_variance").to_dataframe(["shock", "response", "period"])
    for name, column in (("oirf", "responses"), ("fevd", "shares")):
        expected = pd.read_csv(folder / f"dahlberg_ex1_{name}.csv", index_col=["shock", "response", "period"])["value"]
        assert len(expected) == len(dynamics) == 8 * len(DAHLBERG) ** 2
        np.testing.assert_allclose(dynamics.loc[expected.index, column], expected, rtol=1e-6)


def test_first_differences_on_an_unbalanced_panel_match_xtabond2(reference):
    panel = as_panel(pd.read_csv(reference / "pvar" / "abdata.csv"), "id", "year", ["n", "w", "k"])
    model = PanelModel(variables=["n"], exogenous=["w", "k"], lags=2, transformation="fd", max_instrument_lag=4)
    design = build_design(panel, model)
    # The published model treats w as predetermined, so its lags replace its own difference as instruments.
    wages = lagged_levels(panel.sel(variable=["w"]).values, design.used, 1, 3, collapse=False)
    estimate = gmm(replace(design, z=np.concatenate([np.delete(design.z, -2, -1), wages], -1)), 2)
    np.testing.assert_allclose(estimate.coefficients[0], [0.1700616, -0.0113381, -0.9510582, 0.4637223], atol=1e-6)
    np.testing.assert_allclose(
        np.diag(estimate.covariance) ** 0.5, [0.1046652, 0.0377205, 0.1277298, 0.0718328], atol=1e-6
    )
    assert (round(estimate.j, 2), estimate.moments - 4) == (47.86, 32)


@TRANSFORMATIONS
@pytest.mark.parametrize("messy", [False, True])
def test_recovers_a_known_model_with_two_lags(transformation, messy):
    panel = simulated(6000, 11, lags=2)
    if messy:
        panel = with_gaps(panel + np.random.default_rng(2).normal(0, 3, panel.shape[1:]), 0.05)
    result = fit(panel, lags=2, transformation=transformation, collapse=True, time_effects=messy)
    truth = np.hstack(list(PI)).ravel()
    table = result.coefficients()
    assert (abs(table["estimate"] - truth) < 4 * table["std_error"]).all()
    np.testing.assert_allclose(result.pi, PI, atol=0.07)
    a, sigma = identify(result.estimate.residual_covariance, "unit_diagonal")
    np.testing.assert_allclose(a, A, atol=0.06)
    np.testing.assert_allclose(sigma, SIGMA, rtol=0.03)
    assert hansen_test(result).p_value > 0.001


@TRANSFORMATIONS
def test_unit_and_time_effects_change_nothing(transformation):
    panel, rng = with_gaps(simulated()), np.random.default_rng(3)
    model = PanelModel(variables=NAMES, transformation=transformation, time_effects=True, collapse=True)
    shifted = panel + rng.normal(0, 5, (200, 1, 3)) + rng.normal(0, 5, (9, 3))
    before, after = (build_design(p, model).without_time_effects() for p in (panel, shifted))
    np.testing.assert_allclose(after.y, before.y, atol=1e-10)
    np.testing.assert_allclose(after.x, before.x, atol=1e-10)


def test_time_effects_on_a_balanced_panel_are_demeaning():
    panel = simulated()
    np.testing.assert_allclose(
        fit(panel, time_effects=True, collapse=True).pi, fit(panel - panel.mean("unit"), collapse=True).pi
    )


def test_both_transformations_agree_with_all_instruments():
    """Arellano and Bover's invariance result, for balanced panels."""
    panel = simulated(periods=6)
    np.testing.assert_allclose(fit(panel, transformation="fd").pi, fit(panel).pi, atol=1e-8)


@pytest.mark.parametrize("time_effects", [False, True])
def test_within_is_ols_with_dummies(time_effects):
    panel = with_gaps(simulated(30))
    table = long_table(panel)
    table = table.merge(table.assign(year=table["year"] + 1), on=["id", "year"], suffixes=("", "_lag")).dropna()
    dummies = pd.get_dummies(table[["id", "year"][: 1 + time_effects]].astype(str))
    x = np.column_stack([table[[f"{name}_lag" for name in NAMES]], dummies]).astype(float)
    expected = np.linalg.lstsq(x, table[NAMES])[0][:3].T
    found = fit_within(panel, PanelModel(variables=NAMES, transformation="fd", time_effects=time_effects))
    np.testing.assert_allclose(found.pi[0], expected, atol=1e-10)


@TRANSFORMATIONS
def test_a_gap_is_never_bridged(transformation):
    table = long_table(simulated(40)).query("year != 2004")
    design = build_design(
        as_panel(table, "id", "year", NAMES), PanelModel(variables=NAMES, transformation=transformation)
    )
    years = {"fod": [2001, 2002, 2003, 2006, 2007], "fd": [2002, 2003, 2007, 2008]}[transformation]
    assert (2000 + np.flatnonzero(design.used.any(0))).tolist() == years


@given(st.lists(st.integers(-6, 9), min_size=3, max_size=3), st.sampled_from([0, 1e3]))
def test_the_units_of_variables_do_not_spoil_the_second_step(powers, offset):
    panel, scale = simulated(400, 7), 10.0 ** np.array(powers)
    panel = panel - panel.mean("unit") + offset
    plain, scaled = fit(panel, collapse=True), fit(panel * scale, collapse=True)
    errors = plain.coefficients()["std_error"].to_numpy().reshape(3, 3)
    assert (abs(scaled.pi[0] / np.outer(scale, 1 / scale) - plain.pi[0]) < errors).all()
    assert (abs(plain.pi[0] - PI[0]) < 4 * errors).all()


def test_instrument_limits():
    panel = simulated(60, 7)
    counts = [
        fit(panel, steps=1, **options).estimate.moments // 9
        for options in (
            {},
            {"collapse": True},
            {"max_instrument_lag": 2},
            {"min_instrument_lag": 2, "max_instrument_lag": 3},
        )
    ]
    assert counts == [1 + 2 + 3 + 4 + 5, 5, 1 + 2 * 4, 1 + 2 * 3]


def test_exogenous_variables_are_estimated():
    panel = simulated(1500)
    weather = np.random.default_rng(4).normal(size=panel.shape[:2])
    effect = np.zeros(panel.shape)
    for t in range(9):
        effect[:, t] = effect[:, t - 1] @ PI[0].T + weather[:, t, None] * [2, 0, -1]
    both = xr.concat(
        [panel + effect, panel.isel(variable=0).copy(data=weather).assign_coords(variable="w")], "variable"
    )
    table = fit_pvar(both, PanelModel(variables=NAMES, exogenous=["w"], collapse=True)).coefficients()
    np.testing.assert_allclose(table.query("lag == 0")["estimate"], [2, 0, -1], atol=0.08)


def test_too_few_units_for_a_second_step():
    panel = simulated(6)
    with pytest.raises(SolveError, match=r"6 units are too few.*steps: 1"):
        fit(panel, collapse=True)
    assert np.isnan(hansen_test(fit(panel, collapse=True, steps=1)).j)


def test_too_few_lags_fail_hansens_test_and_the_criteria_find_two():
    panel = simulated(1500, 11, lags=2)
    table = lag_selection(panel, PanelModel(variables=NAMES, collapse=True), 3).set_index("lags")
    assert table["observations"].unique().tolist() == [1500 * 7]
    assert table.loc[1, "p_value"] < 1e-6
    assert table["bic"].idxmin() == table["hqic"].idxmin() == 2


def test_lag_selection_stops_where_the_panel_does():
    assert lag_selection(simulated(100, 4), PanelModel(variables=NAMES), 5)["lags"].tolist() == [1, 2]


def test_granger_tests_find_the_true_links():
    result = fit(simulated(3000, 10, lags=2), lags=2, collapse=True)
    table = granger_tests(result).set_index(["cause", "effect"])
    for cause, effect in table.index:
        sources = [NAMES.index(cause)] if cause in NAMES else [at for at, name in enumerate(NAMES) if name != effect]
        assert (table.loc[(cause, effect), "p_value"] < 0.001) == PI[:, NAMES.index(effect), sources].any()
        assert table.loc[(cause, effect), "df"] == 2 * len(sources)


def test_with_one_lag_a_granger_test_is_the_coefficients_own():
    result = fit(simulated(), collapse=True)
    own = result.coefficients().set_index(["variable", "equation"]).loc[("c", "a"), "p_value"]
    assert granger_tests(result).set_index(["cause", "effect"]).loc[("c", "a"), "p_value"] == pytest.approx(own)


def test_both_normalisations_return_the_covariance():
    omega = np.linalg.inv(A) @ np.diag(SIGMA**2) @ np.linalg.inv(A).T
    np.testing.assert_allclose(np.vstack(identify(omega, "unit_diagonal")), np.vstack([A, SIGMA]))
    np.testing.assert_allclose(np.vstack(identify(omega, "unit_variance")), np.vstack([A / SIGMA[:, None], np.ones(3)]))


def test_responses_follow_the_recursion_with_two_lags():
    theta = impulse_responses(PI, A, 6)
    np.testing.assert_allclose(theta[0] @ A, np.eye(3), atol=1e-14)
    np.testing.assert_allclose(theta[1], PI[0] @ theta[0])
    np.testing.assert_allclose(theta[2:], PI[0] @ theta[1:-1] + PI[1] @ theta[:-2], atol=1e-14)
    np.testing.assert_allclose(roots(np.array([[[0.3]], [[0.4]]])), [0.8, -0.5])


def test_the_bootstrap_is_seeded_and_spreads_like_the_standard_errors():
    result = fit(simulated(400), collapse=True, max_instrument_lag=3)
    draws, again = (result.bootstrap(n, np.random.default_rng(5), 2) for n in (200, 3))
    xr.testing.assert_identical(again, draws.isel(draw=slice(3)))
    # A unit shock to the last variable moves nothing else at once, so a period later it gives a column of Π.
    spread = draws["responses"].sel(normalisation="unit_diagonal", shock="c", period=2).std("draw")
    np.testing.assert_allclose(spread, result.coefficients().query("variable == 'c'")["std_error"], rtol=0.2)
    np.testing.assert_allclose(draws["shares"].sum("shock"), 1)
