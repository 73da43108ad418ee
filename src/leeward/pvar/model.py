"""A fitted panel VAR: its coefficients, responses and variance decomposition, and their bootstrap.

All follow from the lag matrices Π (lag, equation, variable) and the error covariance Ω.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from leeward.errors import SolveError
from leeward.pvar.design import Design, build_design, regressors, require_variation
from leeward.pvar.gmm import Estimate, gmm
from leeward.pvar.settings import PanelModel

NORMALISATIONS = ("unit_variance", "unit_diagonal")


def companion(pi: np.ndarray) -> np.ndarray:
    """The matrix of the same model written with one lag."""
    lags, k, _ = pi.shape
    return np.vstack([np.hstack(list(pi)), np.eye(k * (lags - 1), k * lags)])


def roots(pi: np.ndarray) -> np.ndarray:
    """The companion's eigenvalues, largest first. The model is stable if all lie inside the unit circle."""
    values = np.linalg.eigvals(companion(pi)).astype(complex)
    return values[np.lexsort((-values.imag, -np.abs(values)))]


def identify(omega: np.ndarray, normalisation: str) -> tuple[np.ndarray, np.ndarray]:
    """The lower triangular A and the shocks' standard deviations σ for which Ω = A⁻¹ diag(σ²) A⁻¹′ (Eq. A.4)."""
    try:
        factor = np.linalg.cholesky(omega)
    except np.linalg.LinAlgError as error:
        raise SolveError("the residuals are collinear, so their shocks cannot be told apart.") from error
    sigma = np.diag(factor) if normalisation == "unit_diagonal" else np.ones(len(omega))
    return np.tril(np.linalg.inv(factor / sigma)), sigma


def impulse_responses(pi: np.ndarray, a: np.ndarray, horizon: int) -> np.ndarray:
    """θ (period, response, shock) of Eq. A.6, from the impact on. With one lag, θₚ = Π₁ᵖ A⁻¹."""
    k, step = len(a), companion(pi)
    state = np.eye(len(step), k) @ np.tril(np.linalg.inv(a))
    theta = np.empty((horizon, k, k))
    for period in range(horizon):
        theta[period], state = state[:k], step @ state
    return theta


def variance_shares(theta: np.ndarray) -> np.ndarray:
    """Each shock's share of the forecast error variance, from the responses to shocks of unit variance."""
    variance = np.cumsum(theta**2, axis=-3)
    return variance / variance.sum(-1, keepdims=True)


@dataclass(frozen=True)
class Fit:
    model: PanelModel
    design: Design
    estimate: Estimate

    @property
    def pi(self) -> np.ndarray:
        """The reduced form's lag matrices, over (lag, equation, variable)."""
        k, lags = len(self.model.variables), self.model.lags
        return self.estimate.coefficients[:, : k * lags].reshape(k, lags, k).transpose(1, 0, 2)

    def coefficients(self) -> pd.DataFrame:
        """equation, variable, lag, estimate, std_error, p_value. Exogenous variables have lag 0."""
        rows = [(equation, *regressor) for equation in self.model.variables for regressor in regressors(self.model)]
        estimate, variance = self.estimate.coefficients.ravel(), np.diag(self.estimate.covariance)
        error = np.sqrt(np.where(variance > 0, variance, np.nan))
        table = pd.DataFrame(rows, columns=["equation", "variable", "lag"])
        return table.assign(estimate=estimate, std_error=error, p_value=2 * ndtr(-np.abs(estimate / error)))

    def dynamics(self, horizon: int = 8) -> xr.Dataset:
        """`responses(normalisation, period, response, shock)` and variance `shares`. Period 1 is the impact."""
        return self._labelled(self._responses(horizon)[None]).squeeze("draw")

    def bootstrap(self, draws: int, rng: np.random.Generator, horizon: int = 8) -> xr.Dataset:
        """`dynamics` by draw, refitted on whole units drawn with replacement. Draws with no solution are left out."""
        units, k, found = len(self.design.y), len(self.model.variables), []
        for _ in range(draws):
            design = self.design.take(rng.integers(units, size=units))
            try:
                found.append(Fit(self.model, design, gmm(design, self.model.steps))._responses(horizon))
            except SolveError:
                continue
        return self._labelled(np.reshape(found, (-1, len(NORMALISATIONS), horizon, k, k)))

    def _responses(self, horizon: int) -> np.ndarray:
        structures = (identify(self.estimate.residual_covariance, name)[0] for name in NORMALISATIONS)
        return np.stack([impulse_responses(self.pi, a, horizon) for a in structures])

    def _labelled(self, theta: np.ndarray) -> xr.Dataset:
        axes, names = ("period", "response", "shock"), self.model.variables
        variables = {
            "responses": (("draw", "normalisation", *axes), theta),
            "shares": (("draw", *axes), variance_shares(theta[:, NORMALISATIONS.index("unit_variance")])),
        }
        coords = {"period": np.arange(1, theta.shape[2] + 1), "response": names, "shock": names}
        return xr.Dataset(variables, {"normalisation": list(NORMALISATIONS), **coords})


def fit_pvar(panel: xr.DataArray, model: PanelModel) -> Fit:
    """Estimate the reduced form (Eq. A.3) by GMM, on a panel over unit, time and variable such as `as_panel` gives."""
    design = build_design(panel, model)
    require_variation(design, model)
    return Fit(model, design, gmm(design, model.steps))


def fit_within(panel: xr.DataArray, model: PanelModel) -> Fit:
    """Fixed-effects OLS, which is OLS on orthogonal deviations. Its bias is of the order of 1 / periods."""
    plain = {"transformation": "fod", "steps": 1, "collapse": True, "min_instrument_lag": 1, "max_instrument_lag": 1}
    design = build_design(panel, model.model_copy(update=plain))
    design = replace(design, z=design.x)
    return Fit(model.model_copy(update=plain), design, gmm(design, 1))
