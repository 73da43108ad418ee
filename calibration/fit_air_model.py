"""Fit the built-in air model's defaults on CMAQ's responses, and rewrite their three tables in config/parameters/.

    python calibration/fit_air_model.py

The parameters that have a `prior` in air_model.csv are fitted, in their logarithms, by Gauss-Newton from those priors.
No map of concentrations has a part in it. The inputs are downloaded, or taken from LEEWARD_DATA.
"""

import tempfile
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from epa_policies import CASES, emissions, response, species_response, tracts

from leeward.air.builtin.emitted import Emitted
from leeward.air.builtin.load import default_parameters, load_builtin
from leeward.air.builtin.model import PARTICLES
from leeward.air.builtin.settings import COVARIANCE, DEFAULTS, SCORES, BuiltinSettings
from leeward.air.evaluation import skill
from leeward.files.results import write_csv
from leeward.files.settings import Origin
from leeward.paths import bundled
from leeward.study.inputs import Inputs

SOURCE = "Fitted to CMAQ's responses in Industrial Economics (2019) by calibration/fit_air_model.py"
TOTAL, PART = (0.1, 30), (0.15, 10)
"""How much a response counts: the error of its mean's logarithm, and the independent places that its pattern is worth.

Both are assumptions. The first is about the gap between CMAQ and CAMx, and the second is a place every 500 km.
"""
SPECIES = {"primary": "AECIJ", "nitrate": "ANO3IJ"}
"""Tier 3's responses that are fitted apart. Without the first, nothing would tell how primary particles disperse."""
STEP, SETTLED = 0.02, 0.1
"""The finite difference in a logarithm, and the gain in misfit below which the fit ends."""

Falls = Mapping[str, np.ndarray]
"""Each case's fall in PM2.5, over (species, tract)."""


def simulator() -> Callable[[Mapping[str, float]], Falls]:
    """The three cases for any parameters."""
    pairs = {name: pair[0] for pair in CASES.values() for name in pair}
    inventories = {name: Emitted.on_grid(emissions(name, unchanged)) for name, unchanged in pairs.items()}
    with tempfile.TemporaryDirectory() as folder:
        settings = BuiltinSettings.model_validate({"climate": "ncep"}, context=Origin(Path(folder), Path(folder)))
        Inputs(Path(folder)).fetch(settings)
        model = load_builtin(settings, next(iter(inventories.values())))

    def simulate(values: Mapping[str, float]) -> Falls:
        species = replace(model, parameters={**model.parameters, **values}).species(list(inventories.values()))
        levels = dict(zip(inventories, species[..., tracts().cell].swapaxes(0, 1), strict=True))
        return {case: levels[before] - levels[after] for case, (before, after) in CASES.items()}

    return simulate


def misfit(modelled: np.ndarray, target: np.ndarray, error: float, places: float) -> np.ndarray:
    """Residuals of a response's size and of its pattern. Fitted together, a poor pattern would shrink the size."""
    weight = tracts().weight
    ours, theirs = modelled / (weight @ modelled), target / (weight @ target)
    pattern = np.sqrt(places * weight / (weight @ (theirs - 1) ** 2)) * (ours - theirs)
    return np.append(pattern, np.log((weight @ modelled) / (weight @ target)) / error)


def score(fall: np.ndarray, cmaq: np.ndarray) -> tuple[float, float]:
    known = np.isfinite(fall)
    found = skill(fall[known], cmaq[known], tracts().weight[known])
    return round(1 + found["nmb"], 3), round(found["r"], 3)


def main() -> None:
    table, simulate = default_parameters(), simulator()
    free = table.dropna(subset="prior")
    precision = np.diag(free["spread"].to_numpy() ** -2)
    cmaq = {case: response(case, "CMAQ") for case in CASES}
    parts = {PARTICLES.index(name): species_response(variable) for name, variable in SPECIES.items()}

    @cache
    def falls(*steps: float) -> Falls:
        return simulate((free["prior"] * np.exp(steps)).to_dict())

    def residuals(steps: np.ndarray, cases: Collection[str]) -> np.ndarray:
        found = [misfit(falls(*steps)[case].sum(0), cmaq[case], *TOTAL) for case in cases]
        found += [misfit(falls(*steps)["Tier3"][at], part, *PART) for at, part in parts.items() if "Tier3" in cases]
        return np.concatenate(found)

    def fit(cases: Collection[str]) -> tuple[np.ndarray, np.ndarray]:
        """The logarithms of the parameters over their priors, and the covariance of those."""
        steps = np.zeros(len(free))
        for _ in range(12):
            here = residuals(steps, cases)
            slopes = np.array([residuals(steps + STEP * unit, cases) - here for unit in np.eye(len(free))]) / STEP
            covariance = np.linalg.inv(slopes @ slopes.T + precision)
            move = -covariance @ (slopes @ here + precision @ steps)
            print(f"{', '.join(cases)}: misfit {here @ here + steps @ precision @ steps:.1f}", flush=True)
            steps = steps + move
            if move @ np.linalg.solve(covariance, move) < SETTLED:
                return steps, covariance
        raise SystemExit("The fit did not settle.")

    steps, covariance = fit(CASES)
    values = (free["prior"] * np.exp(steps)).map(lambda value: float(f"{value:.3g}"))
    fitted, unfitted, rows = simulate(values.to_dict()), falls(*0 * steps), []
    for case in CASES:
        unseen = falls(*fit([other for other in CASES if other != case])[0])
        ours = {"leeward": fitted, "leeward without this case": unseen, "leeward at its priors": unfitted}
        theirs = {model: response(case, model) for model in ("InMAP", "CAMx")}
        each = {model: found[case].sum(0) for model, found in ours.items()} | theirs
        rows += [(case, model, *score(fall, cmaq[case])) for model, fall in each.items() if fall is not None]
    rows += [("Tier3", f"leeward {PARTICLES[at]}", *score(fitted["Tier3"][at], part)) for at, part in parts.items()]
    scores = pd.DataFrame(rows, columns=["case", "model", "ratio", "r"])

    table.loc[free.index, "value"], table.loc[free.index, "source"] = values, SOURCE
    write_csv(table.reset_index(), bundled(DEFAULTS))
    write_csv(pd.DataFrame(covariance, free.index, free.index).round(5).reset_index(), bundled(COVARIANCE))
    write_csv(scores, bundled(SCORES))
    print(values.to_string(), scores.to_string(index=False), sep="\n\n")


if __name__ == "__main__":
    main()
