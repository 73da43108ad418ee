"""The tests of a panel VAR (Hansen's J, lags, Granger causality) and all its tables, for the panel and each group."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from zlib import crc32

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import chdtrc

from leeward.errors import LeewardError, SolveError, blaming, listing
from leeward.pvar.design import build_design, regressors
from leeward.pvar.gmm import Estimate, gmm
from leeward.pvar.model import NORMALISATIONS, Fit, fit_pvar, fit_within, identify, roots
from leeward.pvar.settings import PanelModel, PvarSettings

CRITERIA = ("bic", "aic", "hqic")
ALL_OTHERS = "(all others)"

logger = logging.getLogger(__name__)


def hansen_test(fit: Fit) -> Estimate:
    """The estimate whose J tells whether the instruments agree: that of the second step, since only that J is χ²."""
    if fit.model.steps == 1:
        with suppress(SolveError):
            return gmm(fit.design, 2)
    return fit.estimate


def lag_selection(panel: xr.DataArray, model: PanelModel, most: int) -> pd.DataFrame:
    """The criteria of Andrews and Lu (2001), lowest best, on the same rows and instruments for each number of lags.

    Where the panel cannot bear `most` lags, the comparison stops at the longest lag that it can.
    """

    def row(lags: int, longest: int) -> tuple:
        design = build_design(panel, model.model_copy(update={"lags": lags}), longest)
        test, n = gmm(design, 2), design.used.sum()
        j = test.j if test.df else 0.0
        penalties = np.log(n), 2, 2.1 * np.log(np.log(n))
        return lags, n, j, test.df, test.p_value, *(j - test.df * penalty for penalty in penalties)

    rows = []
    for longest in range(min(most, panel.sizes["time"]), 0, -1):
        with suppress(LeewardError):
            rows = [row(lags, longest) for lags in range(longest, 0, -1)][::-1]
            break
    return pd.DataFrame(rows, columns=["lags", "observations", "j", "df", "p_value", *CRITERIA])


def granger_tests(fit: Fit) -> pd.DataFrame:
    """Wald tests that all lags of a cause, or of all other variables, are absent from an equation."""
    names, columns = fit.model.variables, regressors(fit.model)
    beta, covariance = fit.estimate.coefficients.ravel(), fit.estimate.covariance
    rows = []
    for row, effect in enumerate(names):
        others = [name for name in names if name != effect]
        causes = {name: [name] for name in others} | ({ALL_OTHERS: others} if len(others) > 1 else {})
        for cause, members in causes.items():
            at = [row * len(columns) + j for j, (name, _) in enumerate(columns) if name in members]
            wald = _wald(beta[at], covariance[np.ix_(at, at)])
            rows.append((cause, effect, wald, len(at), chdtrc(len(at), wald)))
    return pd.DataFrame(rows, columns=["cause", "effect", "chi2", "df", "p_value"])


def _wald(beta: np.ndarray, covariance: np.ndarray) -> float:
    """β′V⁻¹β, or NaN where too few units leave V singular."""
    if np.any(np.diag(covariance) <= 0):
        return np.nan
    errors = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(errors, errors))
    return float(((beta / errors @ vectors) ** 2 / values).sum()) if values[0] > 1e-12 else np.nan


def structure_table(fit: Fit) -> pd.DataFrame:
    """Eq. A.2 in both normalisations: A, Φₗ = A Πₗ, and the standard deviations of the shocks."""
    names, rows = fit.model.variables, []
    for normalisation in NORMALISATIONS:
        a, sigma = identify(fit.estimate.residual_covariance, normalisation)
        for lag, matrix in enumerate([a, *(a @ fit.pi)]):
            symbol = "Phi" if lag else "A"
            rows += [(normalisation, symbol, names[i], names[j], lag, v) for (i, j), v in np.ndenumerate(matrix)]
        rows += [(normalisation, "sigma", name, name, 0, value) for name, value in zip(names, sigma, strict=True)]
    return pd.DataFrame(rows, columns=["normalisation", "matrix", "equation", "variable", "lag", "value"])


def with_bands(value: xr.DataArray, draws: xr.DataArray, confidence: float) -> pd.DataFrame:
    """The estimate with percentile limits, which are empty without draws."""
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    low, high = np.quantile(draws.values, tails, axis=0) if len(draws) else (np.full(value.shape, np.nan),) * 2
    table = xr.Dataset({"value": value, "low": value.copy(data=low), "high": value.copy(data=high)})
    return table.to_dataframe(value.transpose(..., "shock", "response", "period").dims).reset_index()


def sample_tables(panel: xr.DataArray, settings: PvarSettings, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    fit = fit_pvar(panel, settings)
    dynamics, draws = fit.dynamics(settings.horizon), fit.bootstrap(settings.draws, rng, settings.horizon)
    if 2 * draws.sizes["draw"] < settings.draws:  # the few that have a solution are no fair sample
        draws = draws.isel(draw=slice(0))
    eigenvalues, hansen = roots(fit.pi), hansen_test(fit)
    summary = {
        "units": len(fit.design.units),
        "observations": fit.design.used.sum(),
        "instruments": fit.estimate.moments,
        "weight_rank": hansen.weight_rank,
        "j": hansen.j,
        "df": hansen.df,
        "p_value": hansen.p_value,
        "largest_root": abs(eigenvalues[0]),
        "stable": abs(eigenvalues[0]) < 1,
        "draws": draws.sizes["draw"],
    }
    return {
        "coefficients": fit.coefficients(),
        "within": fit_within(panel, settings).coefficients(),
        "diagnostics": pd.DataFrame([summary]).astype({"weight_rank": "Int64"}),
        "lag_selection": lag_selection(panel, settings, max(settings.max_lags, settings.lags)),
        "granger": granger_tests(fit),
        "roots": pd.DataFrame({"real": eigenvalues.real, "imaginary": eigenvalues.imag, "modulus": abs(eigenvalues)}),
        "structure": structure_table(fit),
        "responses": with_bands(dynamics["responses"], draws["responses"], settings.confidence),
        "variance": with_bands(dynamics["shares"], draws["shares"], settings.confidence),
    }


def analyse(panels: Mapping[str, xr.DataArray], settings: PvarSettings, seed: int) -> dict[str, pd.DataFrame]:
    """Tables by name, each led by the column `sample`. A sample's draws do not depend on the other samples."""
    found = {}
    for sample, panel in panels.items():
        with blaming(f'{settings.path}, sample "{sample}"'):
            found[sample] = sample_tables(panel, settings, np.random.default_rng([seed, crc32(sample.encode())]))
    tables = {
        name: pd.concat({sample: own[name] for sample, own in found.items()}, names=["sample"]).reset_index("sample")
        for name in next(iter(found.values()))
    }
    _warn(tables["diagnostics"].set_index("sample"), settings)
    return tables


def _warn(samples: pd.DataFrame, settings: PvarSettings) -> None:
    def named(rows: pd.DataFrame, detail: str) -> str:
        return listing(f'"{name}" ({detail.format(**row)})' for name, row in rows.to_dict("index").items())

    if len(crowded := samples[samples["instruments"] > samples["units"]]):
        harm = "pulls the estimates towards within-OLS"
        cure = "lower `max_instrument_lag`" if settings.collapse else "set `collapse: true`"
        if settings.steps == 2:
            harm, cure = "can make two-step estimates far worse than one-step ones", f"{cure} or set `steps: 1`"
        logger.warning(
            f"Instruments outnumber units in the panel VAR's sample {named(crowded, '{instruments} against {units}')}, "
            f"which {harm} and leaves Hansen's test without power: {cure}."
        )
    if len(rejected := samples[samples["p_value"] < 0.05]):
        logger.warning(
            f"Hansen's test rejects the instruments in the panel VAR's sample {named(rejected, 'p = {p_value:.2g}')}, "
            "so those estimates may be biased: try more lags or a higher `min_instrument_lag`."
        )
    if len(unstable := samples[~samples["stable"]]):
        logger.warning(
            f"The panel VAR is not stable in the sample {named(unstable, 'largest root {largest_root:.3f}')}, so "
            "responses there do not die out and cannot be read as long-run effects."
        )
    if len(short := samples[samples["draws"] < settings.draws]):
        logger.warning(
            f"Some of the {settings.draws} bootstrap draws had no solution, so the bands rest on fewer in the sample "
            f"{named(short, '{draws}')}; where most fail there are no bands, and `steps: 1` is the cure."
        )
