"""Relative risk (RR) as a function of concentration: the bare shapes, and curves that know their uncertainty."""

from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from leeward.errors import InputError
from leeward.health.estimate import STRATA, spread

Parameter = float | np.ndarray
_FINE = 0.025


def _above(concentration: ArrayLike, threshold: Parameter) -> np.ndarray:
    return np.maximum(np.asarray(concentration, float) - threshold, 0)


def linear(concentration: ArrayLike, beta: Parameter, threshold: float = 0) -> np.ndarray:
    """RR = 1 + β max(C − C₀, 0) (IMED/HEL)."""
    return 1 + beta * _above(concentration, threshold)


def log_linear(concentration: ArrayLike, beta: Parameter, threshold: float = 0) -> np.ndarray:
    """RR = exp(β max(C − C₀, 0)) (Tessum et al. 2019, Eq. 10; Tian et al., Eq. 4)."""
    return np.exp(beta * _above(concentration, threshold))


def gemm(
    concentration: ArrayLike, theta: Parameter, alpha: float, mu: float, nu: float, threshold: float = 2.4
) -> np.ndarray:
    """RR = exp(θ ln(1 + z/α) / (1 + exp((μ − z)/ν))) with z = max(C − 2.4, 0) (Burnett et al. 2018).

    With α = 1 and no threshold it is the function of Nasari et al. (Tessum et al. 2019, Eq. 8).
    """
    z = _above(concentration, threshold)
    return np.exp(theta * (np.log1p(z / alpha) / (1 + np.exp((mu - z) / nu))))


def ier(concentration: ArrayLike, alpha: Parameter, beta: Parameter, gamma: Parameter, z_cf: Parameter) -> np.ndarray:
    """RR = 1 + α (1 − exp(−β (C − z_cf)^γ)) above z_cf, and 1 below it (Burnett et al. 2014)."""
    return 1 - alpha * np.expm1(-beta * _above(concentration, z_cf) ** gamma)


class Curve(Protocol):
    """The relative risk of one endpoint, cause and age band."""

    @property
    def available(self) -> int:
        """How many equally likely variants it can give: 1 if it is certain."""

    @property
    def knots(self) -> np.ndarray:
        """The concentrations at which it has a corner."""

    def variants(self, concentration: np.ndarray, count: int) -> np.ndarray:
        """RR over (variant, concentration). A count of 1 gives the central curve."""


@cache
def _coefficients(value: float, limits: tuple[float, float] | None, count: int) -> np.ndarray:
    return spread(value, *(limits or (value, value)), count)[:, None]


@dataclass(frozen=True)
class Formula:
    """A shape with one uncertain coefficient."""

    shape: str
    value: float
    limits: tuple[float, float] | None = None
    """The coefficient's 95% limits."""
    threshold: float = 0
    bend: tuple[float, float, float] = (1, 0, 1)
    """GEMM's α, μ and ν."""

    @property
    def available(self) -> int:
        return STRATA if self.limits else 1

    @property
    def knots(self) -> np.ndarray:
        return np.array([self.threshold])

    def variants(self, concentration: np.ndarray, count: int) -> np.ndarray:
        value = _coefficients(self.value, self.limits, count)
        if self.shape == "gemm":
            return gemm(concentration, value, *self.bend, self.threshold)
        return {"linear": linear, "log_linear": log_linear}[self.shape](concentration, value, self.threshold)


@dataclass(frozen=True, eq=False)
class Posterior:
    """An integrated exposure-response curve as posterior draws. Its central curve is the mean of their risks."""

    parameters: np.ndarray
    """α, β, γ and z_cf, over (parameter, draw)."""

    @property
    def available(self) -> int:
        return self.parameters.shape[1]

    @property
    def knots(self) -> np.ndarray:
        """Each draw rises steeply from its own threshold, so their whole range is cut finely."""
        lowest, highest = self.parameters[3].min(), self.parameters[3].max()
        steps = np.arange(np.ceil(lowest / _FINE), np.ceil(highest / _FINE) + 10)
        return np.append(steps * _FINE, lowest)

    def variants(self, concentration: np.ndarray, count: int) -> np.ndarray:
        if count > 1:
            return ier(concentration, *self.parameters[:, :count, None])
        pieces = np.array_split(concentration, 1 + concentration.size * self.available // 1_000_000)
        return np.concatenate([ier(piece, *self.parameters[:, :, None]).mean(0) for piece in pieces])[None]


@dataclass(frozen=True, eq=False)
class Lookup:
    """Tabulated risks, joined by straight lines and taken relative to that at a threshold."""

    concentrations: np.ndarray
    risks: np.ndarray
    """The mean and its 95% limits (NaN if there are none), over (3, concentration)."""
    threshold: float = 0

    @property
    def available(self) -> int:
        return 1 if np.isnan(self.risks[1]).all() else STRATA

    @property
    def knots(self) -> np.ndarray:
        return np.append(self.concentrations, self.threshold)

    def variants(self, concentration: np.ndarray, count: int) -> np.ndarray:
        at = np.append(np.maximum(concentration, self.threshold), self.threshold)
        mean, low, high = (np.interp(at, self.concentrations, row) for row in self.risks)
        risks = spread(mean, low, high, count)
        return risks[:, :-1] / risks[:, -1:]


@dataclass(frozen=True, eq=False)
class Bands:
    """Log-linear pieces as in Tian et al.'s listing, which adds their shares: 1 − 1/RR = Σ (1 − exp(−β ΔC))."""

    edges: np.ndarray
    betas: np.ndarray
    """Each band's coefficient and its 95% limits (NaN if there are none), over (3, band)."""

    @property
    def available(self) -> int:
        return 1 if np.isnan(self.betas[1]).all() else STRATA

    @property
    def knots(self) -> np.ndarray:
        return self.edges[np.isfinite(self.edges)]

    def variants(self, concentration: np.ndarray, count: int) -> np.ndarray:
        share = np.zeros((count, concentration.size))
        betas = spread(self.betas[0], self.betas[1], self.betas[2], count).T
        for start, end, beta in zip(self.edges[:-1], self.edges[1:], betas, strict=True):
            share -= np.expm1(-beta[:, None] * (np.clip(concentration, start, end) - start))
        if (full := (share >= 1).any(0)).any():
            raise InputError(
                f"the bands of a risk function attribute every death to an exposure of {concentration[full].min():.3g}."
                " Check that `beta` is for one unit of concentration."
            )
        return 1 / (1 - share)
