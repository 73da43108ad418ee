"""What a policy removes inside its area, and adds outside it."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from leeward.drawing.chapter import INK, LESS, MORE, MOST_REGIONS, NEUTRAL, Chapter, name_rows, new_figure
from leeward.drawing.wording import amount, headline, in_words, moves, number, percent, scaled, spoken
from leeward.economy.chapter import FANG, flow_figure
from leeward.files.results import read_csv
from leeward.labels import ALL, BASELINE
from leeward.policy.names import policy_areas
from leeward.policy.settings import Scenario

PANELS = ("PM25", "SO2", "NOx", "CO2", "scarce_water")
"""The stressors that get a panel, where the study has them."""

MOST_SECTORS = 8

_CLOSURES = {
    "ras": "the table is then rebalanced by RAS, so the suppliers of the relocated industries keep their output",
    "leontief": "the Leontief model is then solved, so the suppliers of the relocated industries move too",
}


def spillover_chapter(results: Path, illustrative: bool, name: str, scenario: Scenario) -> Chapter:
    """One scenario's part of the chapter."""
    chapter = Chapter("What the policy moves", results, illustrative, sources=[FANG])
    index, sectors = read_csv(results / f"policy/{name}/index.csv"), _change(results, "emissions/{}.csv", name)
    area = policy_areas({name: scenario.policy_area}, sectors["region"].unique())[name]
    regions = sectors.groupby(["region", "stressor", "unit"], sort=False)[["baseline", "value"]].sum().reset_index()
    stressor = headline(regions["stressor"])
    first, *others = _findings(name, area, regions[regions["stressor"] == stressor], index)
    chapter.findings.append(first)
    chapter.details += others

    shown = [panel for panel in PANELS if panel in set(regions["stressor"])] or [stressor]
    drawn = regions[regions["stressor"].isin(shown)]
    chapter.add_figure("emission_changes", _change_figure(name, area, drawn, shown), drawn, name)
    drawn = index[(index["sector"] == ALL) | (index["stressor"] == stressor)].dropna(subset="spi")
    chapter.add_figure("spillover_index", _index_figure(name, drawn, stressor), drawn, name)
    flows = _change(results, "accounts/{}/flows.csv", name)
    drawn = flows[flows["stressor"] == stressor]
    title = f"Change in embodied {spoken(stressor)} under {name}"
    chapter.add_figure("embodied_flow_changes", flow_figure(drawn, title, change=True), drawn, name)

    chapter.add_table(f"Removed inside and added outside: {name}", _index_table(index))
    chapter.add_table(f"Target and achieved: {name}", _target_table(results / f"policy/{name}/targets.csv"))
    if any(measure.scales == "deliveries" for measure in scenario.measures):
        chapter.assumptions.append(
            f"Under {name}, buyers turn to the other regions for what the policy area no longer delivers, at those "
            f"regions' present intensities, and buy none of it abroad; {_CLOSURES[scenario.closure]}. Prices do "
            "not change. Output misses each ratio, because final demand and exports are still served."
        )
    return chapter


def _change(results: Path, pattern: str, name: str) -> pd.DataFrame:
    """A table's rows with `baseline` and, as `value`, the change from it."""
    before, after = (read_csv(results / pattern.format(simulation)) for simulation in (BASELINE, name))
    both = before.rename(columns={"value": "baseline"}).merge(after, validate="one_to_one")
    change = both["value"] - both["baseline"]
    return both.assign(value=change.where(change.abs() > 1e-9 * both["baseline"].abs(), 0.0))


def _findings(name: str, area: list[str], regions: pd.DataFrame, index: pd.DataFrame) -> list[str]:
    stressor, unit = regions["stressor"].iloc[0], regions["unit"].iloc[0]
    inside = regions["region"].isin(area)
    change, level = regions["value"][inside].sum(), regions["baseline"][inside].sum()
    outside = regions[~inside].set_index("region")["value"]
    if not regions["value"].any():
        return [f"The policy {name} leaves {spoken(stressor)} unchanged in every region."]

    within, without, overall = (
        moves(value, amount(abs(value), unit)) for value in (change, outside.sum(), change + outside.sum())
    )
    share = f" ({percent(abs(change / level))})" if level and change else ""
    first = (
        f"Under the policy {name}, {spoken(stressor)} in {in_words(area)} {within}{' a year' if change else ''}{share}."
    )
    if len(outside):
        first += f" In the other regions it {without}, so the total {overall}."
    totals = index[index["sector"] == ALL].set_index("stressor").dropna(subset="spi")
    if stressor in totals.index and totals.at[stressor, "removed"] > 0 and outside.any():
        row = totals.loc[stressor]
        first += (
            f" For each unit that industry removes inside, {number(row['spi'])} are added outside "
            f"({number(row['spi_min'])} to {number(row['spi_max'])} at the neighbours' lowest and highest intensities)."
        )
    findings = [first]
    if len(top := outside[outside > 0].nlargest(5)):
        places = in_words([f"{region} ({amount(value, unit, signed=True)})" for region, value in top.items()])
        findings.append(f"Under {name}, the largest increases fall in {places}.")
    others = totals[totals.index.isin(PANELS) & (totals.index != stressor) & (totals["removed"] > 0)]
    if len(others):
        ratios = in_words([f"{number(value)} for {spoken(other)}" for other, value in others["spi"].items()])
        findings.append(f"The spillover index of {name} is {ratios}. Above 1, the policy adds more than it removes.")
    return findings


def _change_figure(name: str, area: list[str], regions: pd.DataFrame, shown: list[str]) -> Figure:
    wide = regions.pivot(index="region", columns="stressor", values="value")
    wide = wide.loc[wide[shown[0]].abs().nlargest(MOST_REGIONS).index].sort_values(shown[0], ascending=False)
    units = regions.groupby("stressor")["unit"].first()
    figure = new_figure(f"Change in annual emissions under {name}", 3.5 + 1.3 * len(shown), 1.9 + 0.17 * len(wide))
    panels = figure.subplots(1, len(shown), squeeze=False)[0]
    for axes, stressor in zip(panels, shown, strict=True):
        size, unit = scaled(wide[stressor].abs().max(), units[stressor])
        axes.barh(range(len(wide)), wide[stressor] / size, color=np.where(wide[stressor] > 0, MORE, LESS))
        axes.axvline(0, color=INK, linewidth=0.6)
        axes.set(title=spoken(stressor, capital=True), xlabel=unit)
        axes.spines["left"].set_visible(False)
    name_rows(panels, wide.index, bold=area)
    return figure


def _index_figure(name: str, index: pd.DataFrame, stressor: str) -> Figure:
    figure = new_figure(f"Spillover index of {name}: added outside for each unit removed inside", 8.5, 4.2)
    totals, sectors = index[index["sector"] == ALL], index[index["sector"] != ALL]
    sectors = sectors.loc[sectors["removed"].abs().nlargest(MOST_SECTORS).index]
    left, right = figure.subplots(1, 2)
    _draw_index(left, totals, [spoken(other, capital=True) for other in totals["stressor"]], "All sectors")
    _draw_index(right, sectors, sectors["sector"].tolist(), f"{spoken(stressor, capital=True)}, by sector")
    return figure


def _draw_index(axes: Axes, index: pd.DataFrame, labels: list[str], title: str) -> None:
    rows = np.arange(len(index))
    axes.hlines(rows, index["spi_min"], index["spi_max"], color=NEUTRAL, linewidth=5, alpha=0.6)
    axes.scatter(index["spi"], rows, color=np.where(index["spi"] > 1, MORE, LESS), zorder=3)
    axes.axvline(1, color=INK, linewidth=0.6, linestyle="--")
    name_rows([axes], labels)
    axes.set(title=title, xlabel="Spillover index (ratio)")
    axes.set_xlim(left=min(0, axes.get_xlim()[0]))
    if index.empty:
        axes.text(0.5, 0.5, "Nothing changes in the policy area", ha="center", transform=axes.transAxes)


def _index_table(index: pd.DataFrame) -> pd.DataFrame:
    columns = ["Stressor", "Removed inside", "Added outside", "Index", "Lower bound", "Upper bound"]
    rows = [
        (
            spoken(r.stressor, capital=True),
            amount(r.removed, r.unit),
            amount(r.added, r.unit),
            r.spi,
            r.spi_min,
            r.spi_max,
        )
        for r in index[index["sector"] == ALL].itertuples()
    ]
    return pd.DataFrame(rows, columns=columns)


def _target_table(path: Path) -> pd.DataFrame:
    names = {"region": "Region", "sector": "Sector", "scales": "Scales", "target": "Target ratio"}
    names |= {"achieved": "Achieved", "import_ratio": "Implied import ratio"}
    names |= {"import_ratio_stated": "Stated import ratio"}
    return read_csv(path)[list(names)].dropna(axis=1, how="all").rename(columns=names)
