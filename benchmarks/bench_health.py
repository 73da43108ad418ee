"""Deaths by all IER causes and ages at the size of Tian et al.'s study, against direct evaluation in every cell.

The fields and the 10,000 distinct posterior draws are made up, with the ranges of real ones.
"""

import time
from collections.abc import Iterator

import numpy as np
import xarray as xr
from harness import Figure, peak_gb, seconds, show

from leeward.health.assessment import Assessment
from leeward.health.curves import Posterior
from leeward.health.demography import ByAge, Demography
from leeward.health.estimate import Sampler
from leeward.health.exposure import People
from leeward.health.formats.ages import EVERYONE, OLDEST, Band
from leeward.health.functions import RiskFunction, Term

DRAWS, ROWS, COLUMNS, SIMULATIONS, REGIONS = 10_000, 182, 232, 32, 31
SUBSET_DRAWS, SUBSET_SIMULATIONS = 8, 8
AGES = [Band(start, start + 5 if start < 80 else OLDEST) for start in range(0, 85, 5)]


def ier_function(rng: np.random.Generator) -> RiskFunction:
    z_cf = rng.uniform(2.4, 5.9, DRAWS)

    def term(cause: str, ages: Band) -> Term:
        alpha, beta = rng.lognormal(1.5, 0.5, DRAWS), rng.lognormal(-4.4, 0.4, DRAWS)
        return Term("deaths", cause, ages, Posterior(np.array([alpha, beta, rng.uniform(0.25, 0.9, DRAWS), z_cf])))

    by_age = [term(cause, ages) for cause in ("IHD", "stroke") for ages in AGES[5:]]
    return RiskFunction("ier", (*by_age, term("COPD", Band(25)), term("LC", Band(25)), term("LRI", EVERYONE)))


def study(rng: np.random.Generator) -> tuple[Assessment, xr.Dataset]:
    """A baseline from about 5 to 150 µg/m³, and simulations that each take one region's plume out of it."""
    y, x = np.mgrid[:ROWS, :COLUMNS]
    centres = rng.uniform(0, 1, (REGIONS, 2, 1, 1)) * np.array([ROWS, COLUMNS])[:, None, None]
    distance = np.hypot(y - centres[:, 0], x - centres[:, 1])
    baseline = (7 + 100 * np.exp(-((np.hypot(y - 90, x - 160) / 60) ** 2))) * rng.lognormal(0, 0.15, y.shape)
    fields = [baseline, *(baseline * (1 - 0.2 * np.exp(-distance / 20)))]
    grid = {"lat": np.arange(ROWS) / 4, "lon": np.arange(COLUMNS) / 4}
    pm25 = xr.DataArray(fields, {"simulation": np.arange(SIMULATIONS), **grid}, attrs={"units": "ug m-3"})
    people = rng.lognormal(0, 1.5, y.shape) * baseline * 300 * (distance == distance.min(0))
    population = xr.DataArray(people, {"region": [f"r{at}" for at in range(REGIONS)], **grid})
    function, shares = ier_function(rng), np.full((REGIONS, len(AGES)), 1 / len(AGES))
    rates = {t.cause: ByAge(AGES, rng.uniform(1e-4, 1e-2, shares.shape), "made up") for t in function.terms}
    demography, dataset = Demography(ByAge(AGES, shares, "made up"), rates), xr.Dataset({"pm25": pm25})
    first = dataset.isel(simulation=0, drop=True)
    return Assessment({"ier": function}, People.of(population), demography, first, Sampler(DRAWS)), dataset


def direct(assessment: Assessment, fields: xr.Dataset) -> np.ndarray:
    """Deaths over (simulation, region, draw) for the subset, from the risk in every cell. The baseline is first."""
    people = assessment.people
    pm25 = fields["pm25"].values[:SUBSET_SIMULATIONS].reshape(SUBSET_SIMULATIONS, -1)[:, people.cell]
    starts = np.searchsorted(people.region, np.arange(REGIONS))
    deaths = np.zeros((SUBSET_SIMULATIONS, REGIONS, SUBSET_DRAWS))
    for term in assessment.functions["ier"].terms:
        for draw, (alpha, beta, gamma, z_cf) in enumerate(term.curve.parameters.T[:SUBSET_DRAWS]):
            excess = alpha * (1 - np.exp(-beta * np.maximum(pm25 - z_cf, 0) ** gamma))
            sums = np.add.reduceat(excess * people.persons, starts, axis=1)
            deaths[..., draw] += sums * assessment.reported(term).sum(1) / (1 + sums[0] / people.by_region())
    return deaths


def _error(ours: np.ndarray, exact: np.ndarray) -> np.ndarray:
    return 100 * np.abs(ours / exact - 1)


def measure() -> Iterator[Figure]:
    assessment, fields = study(np.random.default_rng(0))
    start = time.perf_counter()
    (deaths,) = assessment.impacts(fields).values()
    deaths.with_total().summary()
    elapsed = time.perf_counter() - start
    size = f"{DRAWS:,} draws × {ROWS * COLUMNS:,} cells × {SIMULATIONS} simulations × 27 curves"
    yield Figure(f"IER deaths with intervals, {size}", elapsed, "s", at_most=30)
    yield Figure("IER deaths, peak memory", peak_gb(), "GB", at_most=2)
    share = SUBSET_DRAWS * SUBSET_SIMULATIONS / (DRAWS * SIMULATIONS)
    slow = seconds(lambda: direct(assessment, fields), repeats=1) / share
    yield Figure("IER deaths, speed over direct NumPy (timed on a subset)", slow / elapsed, "×", at_least=100)
    (part,) = deaths.parts.values()
    ours, exact = part.values.values[:SUBSET_SIMULATIONS, :, :SUBSET_DRAWS], direct(assessment, fields)
    change, exact_change = ours[1:] - ours[0], exact[1:] - exact[0]
    national, regional = _error(change.sum(1), exact_change.sum(1)), _error(change, exact_change)
    yield Figure("IER deaths, worst error of a region's total in any draw", _error(ours, exact).max(), "%", at_most=0.1)
    yield Figure("IER deaths, worst error of a difference in any draw", national.max(), "%", at_most=0.5)
    yield Figure("IER deaths, error of one region's difference in one draw, median", np.median(regional), "%")
    yield Figure("IER deaths, the same at worst, where cells lie at that draw's threshold", regional.max(), "%")


if __name__ == "__main__":
    show(measure())
