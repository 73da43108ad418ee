"""Tests of a panel VAR: Hansen's J, the choice of lags, and Granger causality."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import chdtrc

from leeward.errors import LeewardError, SolveError
from leeward.pvar.design import build_design, regressors
from leeward.pvar.gmm import Estimate, gmm
from leeward.pvar.model import Fit
from leeward.pvar.settings import PanelModel

CRITERIA = ("bic", "aic", "hqic")
ALL_OTHERS = "(all others)"


@dataclass(frozen=True)
class Hansen:
    """NaN where there is no test: the model is just identified, or has too few units for a second step."""

    j: float
    df: int
    p_value: float
    weight_rank: int | None


def _hansen(estimate: Estimate) -> Hansen:
    df = estimate.moments - estimate.coefficients.size
    j = estimate.hansen if df else np.nan
    return Hansen(j, df, float(chdtrc(df, j)), estimate.weight_rank)


def hansen_test(fit: Fit) -> Hansen:
    """Whether the instruments agree. J is always that of the second step, since only that is χ²."""
    estimate = fit.estimate
    if fit.model.steps == 1:
        with suppress(SolveError):
            estimate = gmm(fit.design, 2)
    return _hansen(estimate)


def lag_selection(panel: xr.DataArray, model: PanelModel, most: int) -> pd.DataFrame:
    """The criteria of Andrews and Lu (2001), lowest best, on the same rows and instruments for each number of lags.

    Where the panel cannot bear `most` lags, the comparison stops at the longest lag that it can.
    """

    def row(lags: int, longest: int) -> tuple:
        design = build_design(panel, model.model_copy(update={"lags": lags}), longest)
        estimate, n = gmm(design, 2), design.used.sum()
        test = _hansen(estimate)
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
