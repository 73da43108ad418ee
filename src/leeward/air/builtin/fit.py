"""Fitting the built-in model's parameters to an observed field, on half the regions."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import least_squares
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU

from leeward.air.builtin.model import BuiltinModel
from leeward.air.evaluation import fitting_regions, home_region
from leeward.errors import InputError, SolveError, listing
from leeward.grid.regrid import regrid_extensive, regrid_intensive

logger = logging.getLogger(__name__)

UNITS = {
    "mixing_height": "m",
    "surface_depth": "m",
    "background": "ug m-3",
    "secondary": "1",
    "diffusivity": "m2 s-1",
    "wind_share": "1",
    "lifetime": "days",
}
TRANSPORT = ("diffusivity", "wind_share", "lifetime")
"""The parameters that change the operators. The others only recombine their solutions."""

REACH = 10.0
"""No parameter moves from its starting value by more than this factor."""
PRIOR = 0.12
"""The misfit, in standard deviations of the observations, that changing a parameter by a factor of e costs.

Annual means hardly tell the parameters apart, so a weaker pull buys little skill with implausible values.
"""
SEARCH_CELLS = 12_000
"""The most cells on which the transport parameters are searched for."""
NEAR = 1e-7
"""The relative change of a transport parameter within which one step of refinement is exact to rounding."""

Prediction = Callable[[Mapping[str, float]], np.ndarray]


@dataclass(frozen=True)
class _Refined:
    """Solves with the factors of almost the same operator, and corrects for the difference."""

    operator: csc_array
    factors: SuperLU

    def solve(self, emitted: np.ndarray) -> np.ndarray:
        burden = self.factors.solve(emitted)
        return burden + self.factors.solve(emitted - self.operator @ burden)


@dataclass(frozen=True)
class _Neighbour(BuiltinModel):
    """A model that is a finite difference away from one that has run on the same emissions, and borrows its factors."""

    solved: BuiltinModel

    def _operator(self, season: int, rate: float) -> _Refined:
        nearest = min((known for at, known in self.solved._factors if at == season), key=lambda r: abs(r - rate))
        return _Refined(self._flows[season].operator(rate), self.solved._factors[season, nearest])


def coarsened(model: BuiltinModel, emissions: xr.Dataset) -> tuple[BuiltinModel, xr.Dataset]:
    """The model and its emissions on cells that are merged until there are few enough for a search."""
    step = int(np.ceil(np.sqrt(model.winds.sizes["lat"] * model.winds.sizes["lon"] / SEARCH_CELLS)))
    if step == 1 or min(model.winds.sizes["lat"], model.winds.sizes["lon"]) < 2 * step:
        return model, emissions
    like = model.winds[["lat", "lon"]].coarsen(lat=step, lon=step, boundary="trim").mean()
    winds = model.winds.map(regrid_intensive, like=like)
    return replace(model, winds=winds), emissions.map(regrid_extensive, like=like)


def predictor(model: BuiltinModel, emissions: xr.Dataset, lat: xr.DataArray, lon: xr.DataArray) -> Prediction:
    """PM2.5 at some places for any parameters. The operators are solved once for each set of `TRANSPORT`."""
    solved: BuiltinModel | None = None

    @cache
    def parts(*transport: float) -> np.ndarray:
        """The components of PM2.5, for layers 1 m deep."""
        nonlocal solved
        unit = dict(zip(TRANSPORT, transport, strict=True)) | dict.fromkeys(
            ("mixing_height", "surface_depth", "secondary"), 1.0
        )
        settings = model.settings.model_copy(update=unit)
        if solved and np.allclose(transport, [getattr(solved.settings, name) for name in TRANSPORT], NEAR, 0):
            fields = _Neighbour(settings, model.precursors, model.winds, model.pollutants, solved).components(emissions)
        else:
            solved = replace(model, settings=settings)
            fields = solved.components(emissions)
        inside = {axis: at.clip(*fields[axis].values[[0, -1]]) for axis, at in (("lat", lat), ("lon", lon))}
        return fields.interp(inside).values

    def predict(values: Mapping[str, float]) -> np.ndarray:
        primary, secondary, surface = parts(*(values[name] for name in TRANSPORT))
        mixed = (primary + values["secondary"] * secondary) / values["mixing_height"]
        return values["background"] + mixed + surface / values["surface_depth"]

    return predict


def search(
    predict: Prediction,
    observed: np.ndarray,
    people: np.ndarray,
    prior: Mapping[str, float],
    start: Mapping[str, float],
    free: Sequence[str],
) -> dict[str, float]:
    """Population-weighted least squares in the logarithms of the `free` parameters, drawn weakly to `prior`."""
    if not free:
        return dict(start)
    share, centre = people / people.sum(), np.array([prior[name] for name in free])
    spread = max(np.sqrt(share @ (observed - share @ observed) ** 2), 0.01 * share @ observed)

    def values(steps: np.ndarray) -> dict[str, float]:
        return {**start, **dict(zip(free, (centre * np.exp(steps)).tolist(), strict=True))}

    def misfit(steps: np.ndarray) -> np.ndarray:
        return np.concatenate([np.sqrt(share) * (predict(values(steps)) - observed) / spread, PRIOR * steps])

    limit = np.log(REACH)
    first = np.clip(np.log([start[name] for name in free] / centre), -limit, limit)
    found = least_squares(misfit, first, bounds=(-limit, limit), method="dogbox", ftol=1e-3, max_nfev=50)
    if not found.success:
        raise SolveError(f"The fit of {listing(free)} did not converge. Name fewer parameters in air.builtin.fit.")
    return values(found.x)


def fit_builtin(
    model: BuiltinModel, emissions: xr.Dataset, observed: xr.DataArray, geography: xr.Dataset
) -> pd.DataFrame:
    """`parameter, unit, start, value, fitted`. Observations outside `fitting_regions` have no bearing on it."""
    free, prior = model.settings.fit, {name: getattr(model.settings, name) for name in UNITS}
    if nil := [name for name in free if prior[name] == 0]:
        raise InputError(f"key air.builtin.fit: {listing(nil)} cannot be fitted from 0. Leave it out, or start higher.")
    regions = fitting_regions(geography["region"].values)
    observed, people = xr.align(observed, geography["population"].sum("region"), join="exact")
    used = (home_region(geography).isin(regions) & observed.notnull() & (people > 0)).transpose("lat", "lon")
    if used.sum() <= 2 * len(free):
        raise InputError(
            f"key air.observed: only {int(used.sum())} inhabited cells of {listing(regions)} have an observation, "
            f"too few to fit {len(free)} parameters. Set `air.builtin.fit: []`."
        )
    rows, columns = (xr.DataArray(index, dims="place") for index in np.nonzero(used.values))
    places = observed["lat"][rows].reset_coords(drop=True), observed["lon"][columns].reset_coords(drop=True)
    targets = observed.isel(lat=rows, lon=columns).values, people.isel(lat=rows, lon=columns).values
    emissions, values = emissions[model.used], prior
    if set(free) & set(TRANSPORT):
        values = search(predictor(*coarsened(model, emissions), *places), *targets, prior, values, free)
    linear = [name for name in free if name not in TRANSPORT]
    values = search(predictor(model, emissions, *places), *targets, prior, values, linear)
    if stuck := [name for name in free if abs(np.log(values[name] / prior[name])) > 0.99 * np.log(REACH)]:
        logger.warning(
            "The air model's fit stopped at the limit for %s, a factor of %g from where it started: check the units "
            "of the emissions and of the observed field.",
            listing(stuck),
            REACH,
        )
    # Further figures would only record the rounding of the solver.
    table = [(name, unit, prior[name], float(f"{values[name]:.4g}"), name in free) for name, unit in UNITS.items()]
    return pd.DataFrame(table, columns=["parameter", "unit", "start", "value", "fitted"])
