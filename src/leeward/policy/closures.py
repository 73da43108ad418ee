"""A regional policy as changes to an MRIO table (Fang et al. 2019, supplement, parts 3d and 4)."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from leeward.economy.balance import gras
from leeward.economy.leontief import Leontief, matrices, per_output, row_names
from leeward.errors import InputError, Problems, SolveError, listing, unknown
from leeward.labels import ALL, HOUSEHOLDS
from leeward.policy.settings import Measure, Scenario

logger = logging.getLogger(__name__)

TOLERANCE = 0.001
"""Where the paper stops RAS, in table units."""


def check_scenario(scenario: Scenario, regions: Sequence[str], sectors: Sequence[str]) -> None:
    """Raise for every label that the economy lacks, and for measures that contradict the scenario."""
    problems = Problems()
    for key, names in (("area", scenario.area or []), ("neighbours", scenario.neighbours or [])):
        for name in names:
            if name not in regions:
                problems.add(f"{key}: {unknown('region', name, regions)}")
    if inside := [name for name in scenario.neighbours or [] if name in scenario.policy_area]:
        problems.add(f"neighbours: {listing(inside)} cannot be a neighbour and in the policy area too.")
    seen: dict[tuple, int] = {}
    for number, measure in enumerate(scenario.measures, 1):
        known = [*sectors, HOUSEHOLDS] if measure.scales == "intensity" else sectors
        if measure.region not in regions:
            problems.add(f"measure {number}: {unknown('region', measure.region, regions)}")
        elif measure.region not in scenario.policy_area:
            problems.add(f"measure {number}: {measure.region} is outside the policy area. Add it to `area`.")
        if measure.sector not in known:
            problems.add(f"measure {number}: {unknown('sector', measure.sector, known)}")
        target = (measure.region, measure.sector, measure.scales, *sorted(measure.stressors or []))
        if (first := seen.setdefault(target, number)) != number:
            problems.add(f"measure {number}: scales the same thing as measure {first}. Give one ratio.")
    problems.raise_any()


def apply_policy(economy: xr.Dataset, scenario: Scenario) -> xr.Dataset:
    """The economy under a policy. Measures on intensities leave it alone: see `scenario_emissions`."""
    regions, sectors = economy["region"].values.tolist(), economy["sector"].values.tolist()
    check_scenario(scenario, regions, sectors)
    labels = {f"{side}_{kind}": economy[kind].values for side in ("from", "to") for kind in ("region", "sector")}
    economy = economy.sel(labels).transpose("component", "product", *labels, "region", ..., missing_dims="ignore")
    names = row_names(economy)
    z0, y0, _, x0 = matrices(economy)

    demand = _ratios(scenario, "final_demand", economy)
    final = economy["final_demand"] * demand.rename(region="to_region", sector="from_sector")
    outside = ~np.isin(regions, scenario.policy_area)
    z1 = _redirect(z0, y0, x0, _ratios(scenario, "deliveries", economy), outside, names)

    change = (z1 - z0).sum(1) + (final - economy["final_demand"]).sum(("to_region", "category")).values.ravel()
    if scenario.closure == "leontief":
        change = Leontief(per_output(z1, x0), names).solve(change)
    if (short := np.flatnonzero((x0 + change < -1e-9 * np.abs(x0)) & (x0 >= 0))).size:
        raise SolveError(
            f"the policy leaves a negative output in {listing(names[i] for i in short)}, whose final demand is "
            "negative. Use a milder ratio."
        )
    growth = np.maximum(1 + per_output(change, x0), 0)
    z = z1 * growth
    if scenario.closure == "ras" and change.any():
        u, v = z1.sum(1), z0.sum(0) * growth
        tolerance = min(TOLERANCE, 1e-9 * np.abs(u).max())  # 0.001 would be coarse for a table of small numbers
        z = gras(z, u, v * (u.sum() / v.sum()), tolerance=tolerance, row_names=names, column_names=names).matrix

    shape = (len(regions), len(sectors))
    result = economy.assign(
        intermediate=economy["intermediate"].copy(data=z.reshape(shape * 2)),
        final_demand=economy["final_demand"].copy(data=final.values),
        output=economy["output"].copy(data=(x0 + change).reshape(shape)),
    )
    # Imports and value added share what domestic inputs leave of each column, so that columns still balance.
    rest = x0 - z0.sum(0)
    scale = np.divide(x0 + change - z.sum(0), rest, out=growth, where=rest != 0).reshape(shape)
    for name in {"imports", "value_added"} & set(economy.data_vars):
        result[name] = economy[name].copy(data=economy[name].values * scale)
    if "final_imports" in economy and economy["product"].values.tolist() != [ALL]:
        scaled = economy["final_imports"] * demand.rename(sector="product")
        result["final_imports"] = scaled.assign_attrs(economy["final_imports"].attrs)
    return result


def _ratios(scenario: Scenario, scales: str, economy: xr.Dataset) -> xr.DataArray:
    ratios = xr.ones_like(economy["output"]).drop_attrs()
    for measure in scenario.measures:
        if measure.scales == scales:
            ratios.loc[{"region": measure.region, "sector": measure.sector}] = measure.ratio
    return ratios


def _redirect(
    z: np.ndarray, y: np.ndarray, x: np.ndarray, ratios: xr.DataArray, outside: np.ndarray, names: Sequence[str]
) -> np.ndarray:
    """Scale deliveries, and buy each buyer's shortfall outside the policy area."""
    r, s = ratios.shape
    before, after = z.reshape(r, s, r * s), (z * ratios.values.reshape(-1, 1)).reshape(r, s, r * s)
    if idle := [names[i] for i in np.flatnonzero((ratios.values.ravel() != 1) & ~z.any(1)).tolist()]:
        logger.warning("The measure on %s changes nothing: it has no sales to other industries.", listing(idle))
    for product in np.flatnonzero((ratios.values != 1).any(0)):
        shortfall = (before[:, product] - after[:, product]).sum(0)
        if not shortfall.any():
            continue
        output = x.reshape(r, s)[:, product]
        able = (outside & (output > 0))[:, None]
        name = ratios["sector"].values[product]
        if not able.any():
            raise InputError(
                f"nobody can supply the {name} that the measures take away: no region outside the policy area "
                "makes it. Drop the measure, or scale its intensity or final demand instead."
            )
        own = np.maximum(before[:, product], 0) * able
        by_region = own.reshape(r, r, s).sum(2) + np.maximum(y.reshape(r, s, r)[:, product], 0) * able
        weights = own
        for fallback in (by_region.repeat(s, axis=1), output[:, None] * able):
            weights = np.where(weights.any(0), weights, fallback)
        if (stuck := np.flatnonzero(own.sum(0) * (1 + 1e-12) < -shortfall)).size:
            raise InputError(
                f"a ratio above 1 for {name} displaces more than these buyers get from outside the policy area: "
                f"{listing(names[j] for j in stuck.tolist())}. Use a smaller ratio, or scale final demand instead."
            )
        after[:, product] += shortfall * weights / weights.sum(0)
    return after.reshape(z.shape)


def target_table(baseline: xr.Dataset, policy: xr.Dataset, scenario: Scenario) -> pd.DataFrame:
    """Each measure's ratio beside what became of it. Output moves less than deliveries, since final demand stays."""
    rows = []
    for measure in scenario.measures:
        row = {"region": measure.region, "sector": measure.sector, "scales": measure.scales, "target": measure.ratio}
        if measure.scales == "intensity":
            row["achieved"] = measure.ratio
        else:
            before, after = _levels(baseline, measure), _levels(policy, measure)
            ratio = after / before.where(before != 0)
            row |= {
                "achieved": ratio["output" if measure.scales == "deliveries" else "final_demand"],
                "deliveries_ratio": ratio["deliveries"],
                "inflow_share_baseline": before["inflow_share"],
                "inflow_share_scenario": after["inflow_share"],
                "import_ratio": ratio["inflow_share"],
            }
        rows.append(row | {"import_ratio_stated": measure.import_ratio})
    columns = ["region", "sector", "scales", "target", "achieved", "deliveries_ratio"]
    columns += ["inflow_share_baseline", "inflow_share_scenario", "import_ratio", "import_ratio_stated"]
    return pd.DataFrame(rows, columns=columns)


def _levels(economy: xr.Dataset, measure: Measure) -> pd.Series:
    sales = economy["intermediate"].sel(from_sector=measure.sector)
    final = economy["final_demand"].sel(from_sector=measure.sector, to_region=measure.region).sum("category")
    use = (sales.sel(to_region=measure.region).sum("to_sector") + final).to_series()
    return pd.Series(
        {
            "output": economy["output"].sel(region=measure.region, sector=measure.sector).item(),
            "deliveries": sales.sel(from_region=measure.region).sum().item(),
            "final_demand": final.sum().item(),
            "inflow_share": 1 - use[measure.region] / use.sum() if use.sum() else np.nan,
        }
    )
