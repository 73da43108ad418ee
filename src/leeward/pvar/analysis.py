"""Every table of the panel VAR analysis, for the whole panel and each group."""

import logging
from collections.abc import Mapping
from zlib import crc32

import numpy as np
import pandas as pd
import xarray as xr

from leeward.errors import listing
from leeward.pvar.diagnostics import granger_tests, hansen_test, lag_selection
from leeward.pvar.dynamics import NORMALISATIONS, identify, roots
from leeward.pvar.model import Fit, fit_pvar, fit_within
from leeward.pvar.panel import blaming
from leeward.pvar.settings import PvarSettings

logger = logging.getLogger(__name__)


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
