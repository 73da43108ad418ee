"""Linear GMM for several equations that share their regressors and instruments, clustered by unit.

Moments and coefficients are stacked equation by equation. A weight W is held as a root C, with W = C C′.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from leeward.errors import SolveError
from leeward.pvar.design import Design, flat

CUT_OFF = np.sqrt(np.finfo(float).eps)
"""Eigenvalues below this share of the largest count as zero in the second weight, as in R's MASS::ginv."""


@dataclass(frozen=True)
class Estimate:
    coefficients: np.ndarray
    """(equation, regressor)."""
    covariance: np.ndarray
    """Of the flattened coefficients."""
    residual_covariance: np.ndarray
    """Ω, of the errors in levels."""
    moments: int
    """Independent instruments times equations."""
    j: float = np.nan
    """Hansen's J. NaN where there is no test: the model is just identified, or there was no second step."""
    weight_rank: int | None = None

    @property
    def df(self) -> int:
        return self.moments - self.coefficients.size

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.df, self.j))


def _first_weight(design: Design) -> np.ndarray:
    """(Z′HZ)⁻¹. H is I for orthogonal deviations; for differences it has 2, and −1 between adjacent periods."""
    z = flat(design.z)
    gram = z.T @ z
    if design.differenced:
        adjacent = flat(design.z[:, 1:]).T @ flat(design.z[:, :-1])
        gram = 2 * gram - adjacent - adjacent.T
    sizes = np.sqrt(np.diag(gram))
    scale = np.divide(1, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
    values, vectors = np.linalg.eigh(gram * np.outer(scale, scale))
    kept = values > 1e-13 * values.max(initial=0)
    return scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])


def _second_weight(moments: np.ndarray) -> np.ndarray:
    """The pseudo-inverse of Σ gᵢ gᵢ′, from each unit's moments, by way of the smaller of two Gram matrices."""
    wide = moments.shape[1] > len(moments)
    values, vectors = np.linalg.eigh(moments @ moments.T if wide else moments.T @ moments)
    kept = values > CUT_OFF * values[-1]
    return moments.T @ vectors[:, kept] / values[kept] if wide else vectors[:, kept] / np.sqrt(values[kept])


def _solver(jacobian: np.ndarray) -> np.ndarray | None:
    """(G′WG)⁻¹G′C from C′G, or None where the moments do not identify every coefficient."""
    sizes = np.linalg.norm(jacobian, axis=0)
    if len(jacobian) < len(sizes) or not sizes.all():
        return None
    u, strengths, vt = np.linalg.svd(jacobian / sizes, full_matrices=False)
    return (vt.T / strengths) @ u.T / sizes[:, None] if strengths[-1] > 1e-10 * strengths[0] else None


def _unit_moments(design: Design, coefficients: np.ndarray) -> np.ndarray:
    """gᵢ = Zᵢ′eᵢ, over (unit, equation, instrument)."""
    return (design.y - design.x @ coefficients.T).transpose(0, 2, 1) @ design.z


def _residual_covariance(design: Design, coefficients: np.ndarray) -> np.ndarray:
    e = flat(design.y - design.x @ coefficients.T)
    freedom = design.used.sum() - design.x.shape[-1] - design.absorbed
    return e.T @ e / freedom / (2 if design.differenced else 1)  # a difference has twice the variance


def _one_step(design: Design, root: np.ndarray) -> Estimate:
    z = flat(design.z)
    solver = _solver(root.T @ (z.T @ flat(design.x)))
    if solver is None:
        raise SolveError(
            f"the {root.shape[1]} instruments of an equation do not identify its {design.x.shape[-1]} coefficients. "
            "Allow more instrument lags, lower `lags`, or add periods."
        )
    effect = root @ solver.T
    coefficients = flat(design.y).T @ z @ effect
    influence = (_unit_moments(design, coefficients) @ effect).reshape(len(design.y), -1)
    moments = root.shape[1] * len(coefficients)
    return Estimate(coefficients, influence.T @ influence, _residual_covariance(design, coefficients), moments)


def _weigh(design: Design, first: Estimate, first_root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The second weight's root, and the solver under it.

    The cut-off depends on the variables' units. An efficient weight cannot do worse than the first one, so where it
    does, the cut-off has discarded information and is applied to standardised moments instead.
    """
    g = _unit_moments(design, first.coefficients)
    units, k, width = g.shape
    zx = flat(design.z).T @ flat(design.x)

    def solver_under(root: np.ndarray) -> np.ndarray | None:
        return _solver((zx.T @ root.reshape(k, width, -1)).reshape(first.coefficients.size, -1).T)

    root = _second_weight(g.reshape(units, -1))
    solver = solver_under(root)
    if solver is None or np.any((solver**2).sum(1) > np.diag(first.covariance) * (1 + 1e-6)):
        spread = np.sqrt(np.diag(first.residual_covariance))[:, None]
        standard = _second_weight((g @ first_root / spread).reshape(units, -1))
        root = (first_root @ standard.reshape(k, first_root.shape[1], -1) / spread[..., None]).reshape(k * width, -1)
        solver = solver_under(root)
    if solver is None:
        raise SolveError(
            f"{units} units are too few to weigh the moments of {first.coefficients.size} coefficients in a second "
            "step. Set `steps: 1`, or use fewer variables or lags."
        )
    return root, solver


def _two_step(design: Design, first: Estimate, first_root: np.ndarray) -> Estimate:
    """Efficient GMM, with Hansen's J and the finite-sample covariance of Windmeijer (2005)."""
    root, solver = _weigh(design, first, first_root)
    shape, effect = first.coefficients.shape, solver @ root.T
    coefficients = (effect @ (flat(design.y).T @ flat(design.z)).ravel()).reshape(shape)
    weighted = root.T @ _unit_moments(design, coefficients).sum(0).ravel()

    # D is the response of the estimate to the first-step coefficients that lie behind its weight:
    # column j is (G′WG)⁻¹G′W Σᵢ (hᵢⱼ gᵢ′ + gᵢ hᵢⱼ′) W ḡ, with hᵢⱼ = −∂gᵢ/∂βⱼ = Zᵢ′xᵢⱼ in the rows of j's equation.
    units, w = len(design.y), root @ weighted
    g = _unit_moments(design, first.coefficients).reshape(units, -1)
    h = design.z.transpose(0, 2, 1) @ design.x
    hw = (w.reshape(shape[0], -1) @ h).reshape(units, -1)
    d = effect @ (np.kron(np.eye(shape[0]), np.tensordot(g @ w, h, 1)) + g.T @ hw)
    v = solver @ solver.T
    covariance = v + d @ v + v @ d.T + d @ first.covariance @ d.T
    omega = _residual_covariance(design, coefficients)
    j = float(weighted @ weighted) if first.df else np.nan
    return Estimate(coefficients, covariance, omega, first.moments, j, root.shape[1])


def gmm(design: Design, steps: int) -> Estimate:
    design = design.without_time_effects()
    root = _first_weight(design)
    first = _one_step(design, root)
    return first if steps == 1 else _two_step(design, first, root)
