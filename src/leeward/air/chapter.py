"""The air chapter: baseline PM2.5, and what each scenario does to it."""

import calendar
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from leeward.air.chapter_skill import add_assumptions, add_evaluation, add_surface
from leeward.air.effects import annual_fields, exposure_table
from leeward.air.model import regional_mean
from leeward.air.settings import AirSettings
from leeward.drawing.chapter import INK, LESS, MORE, MOST_REGIONS, Chapter, name_rows, new_figure
from leeward.drawing.maps import add_colour_bar, draw_field, field_table, land_of, population_mean
from leeward.drawing.wording import EFFECTS, in_words, moves, number, percent
from leeward.files.outlines import Outlines, read_outlines
from leeward.files.results import read_netcdf
from leeward.labels import ALL, BASELINE, OZONE_METRICS
from leeward.policy.names import policy_areas


def _moves(change: float) -> str:
    return moves(change, f"{number(abs(change))} µg/m³")


def _add_baseline(
    chapter: Chapter, baseline: xr.Dataset, outlines: Outlines, geography: xr.Dataset, anchored: bool
) -> None:
    land = land_of(geography)
    figure = new_figure(f"Baseline PM2.5, {'anchored on observations' if anchored else 'as modelled'}", 7, 5.6)
    draw_field(figure.subplots(), baseline["pm25"], outlines, label="Annual mean (µg/m³)", mask=land)
    chapter.add_figure("pm25_baseline", figure, field_table({"pm25": baseline["pm25"]}, land))
    exposure = exposure_table({BASELINE: baseline}, geography["population"])
    means = exposure[exposure["pollutant"] == "pm25"].set_index("region")["value"]
    regions = means.drop(ALL).dropna()
    spread = f", from {number(regions.min())} in {regions.idxmin()} to {number(regions.max())} in {regions.idxmax()}"
    chapter.details.append(
        f"At baseline, people breathe {number(means[ALL])} µg/m³ of PM2.5 on average over the year"
        f"{spread if len(regions) > 1 else ''}."
    )
    for row in exposure[(exposure["pollutant"] != "pm25") & (exposure["region"] == ALL)].to_dict("records"):
        metric = OZONE_METRICS[row["pollutant"].removeprefix("ozone_")]
        chapter.details.append(f"Their ozone at baseline is {number(row['value'])} ppb, as the {metric}.")


def _area_finding(scenario: str, changes: xr.Dataset, baseline: xr.DataArray, people: xr.DataArray) -> str:
    """How much PM2.5 falls in the policy area, and how much blows back."""
    effect = population_mean(changes["pm25"], people).to_series()
    net, back, alone = effect["net"], effect["outsourcing"], effect["without_outsourcing"]
    level = float(population_mean(baseline, people))
    share = f" ({percent(abs(net) / level)})" if level and net else ""
    text = f"Under {scenario}, the PM2.5 that people breathe in the policy area {_moves(net)}{share}."
    if alone < 0 < back:
        text += (
            f" It would fall by {number(-alone)}, but emissions that move elsewhere blow {number(back)} back in, "
            f"which undoes {percent(back / -alone)} of the gain."
        )
    elif alone or back:
        text += (
            f" Changes inside the area account for {number(alone, signed=True)} µg/m³, and those outside it for "
            f"{number(back, signed=True)}."
        )
    return text


def _rise_finding(scenario: str, net: xr.DataArray, by_region: pd.Series, people: xr.DataArray) -> str:
    rising = by_region.drop(ALL)[lambda change: change > 0].sort_values(ascending=False)
    text = f"Over all regions, PM2.5 {_moves(by_region[ALL])} under {scenario}. "
    if rising.empty:
        text += "No region's mean rises"
    else:
        most = in_words(f"{name} ({number(rise, signed=True, figures=2)})" for name, rise in rising.head(3).items())
        text += f"It rises in {len(rising)} of the {len(by_region) - 1} regions, most in {most}"
    worse = float(people.where(net > 0).sum() / people.sum())
    return f"{text}; {percent(worse)} of people live where it rises." if worse else f"{text}."


def _month_finding(scenario: str, monthly: xr.DataArray, people: xr.DataArray) -> str:
    means = population_mean(monthly, people)
    peak = means.isel(time=int(np.abs(means.sel(effect="net").values).argmax()))
    net, back = (number(float(peak.sel(effect=effect)), signed=True) for effect in ("net", "outsourcing"))
    return (
        f"The effect of {scenario} on the policy area is largest in {calendar.month_name[int(peak['time'].dt.month)]}: "
        f"{net} µg/m³, with {back} from outsourcing."
    )


def _add_maps(
    chapter: Chapter, scenario: str, change: xr.DataArray, outlines: Outlines, land: xr.DataArray, area: Sequence[str]
) -> None:
    figure = new_figure(f"Change in annual PM2.5 under {scenario}", 11, 4)
    panels = figure.subplots(1, len(EFFECTS))
    top = float(np.abs(change.where(land)).max()) or 1.0
    fields = {effect: change.sel(effect=effect) for effect in EFFECTS}
    for axes, (effect, field) in zip(panels, fields.items(), strict=True):
        image = draw_field(
            axes, field, outlines, label=None, diverging=True, limits=(-top, top), mask=land, highlight=area
        )
        axes.set_title(EFFECTS[effect])
    add_colour_bar(image, panels, "Change in the annual mean (µg/m³). The policy area is outlined in bold")
    chapter.add_figure("pm25_effects", figure, field_table(fields, land), scenario)


def _add_bars(chapter: Chapter, scenario: str, table: pd.DataFrame, area: Sequence[str]) -> None:
    """The policy area's changes are far larger than the rest's, so each has its own axis."""
    table = table.drop(ALL).dropna().sort_values("net", ascending=False)
    inside = table.index.isin(area)
    parts = {"In the policy area": table[inside], "Elsewhere": table[~inside]}
    parts = {
        title: part.loc[part["net"].abs().rank(ascending=False, method="first") <= MOST_REGIONS]
        for title, part in parts.items()
    }
    parts = {title: part for title, part in parts.items() if len(part)}
    height = 2.4 + 0.16 * sum(map(len, parts.values()))
    figure = new_figure(f"Change in the PM2.5 that people breathe under {scenario}", 7, height)
    panels = figure.subplots(len(parts), squeeze=False, height_ratios=[len(part) + 1 for part in parts.values()])
    for axes, (title, part) in zip(panels[:, 0], parts.items(), strict=True):
        rows = np.arange(len(part))
        for effect, colour in (("without_outsourcing", LESS), ("outsourcing", MORE)):
            start = part["without_outsourcing"].where(part[effect] * part["without_outsourcing"] > 0, 0)
            axes.barh(rows, part[effect], left=start * (effect == "outsourcing"), color=colour, label=EFFECTS[effect])
        axes.plot(part["net"], rows, "o", color=INK, mec="white", mew=0.6, ms=5, label=EFFECTS["net"])
        axes.axvline(0, color=INK, linewidth=0.6)
        axes.set_title(title)
        name_rows([axes], part.index)
    axes.set_xlabel("Population-weighted annual mean (µg/m³)")
    axes.legend(loc="best")
    chapter.add_figure("pm25_regions", figure, table[::-1].reset_index(), scenario)


def _opened(results: Path, illustrative: bool) -> tuple[Chapter, xr.Dataset, xr.Dataset, Outlines]:
    geography, baseline = (
        read_netcdf(results / "geography/geography.nc"),
        read_netcdf(results / f"air/{BASELINE}.nc", annual_fields),
    )
    outlines = read_outlines(results / "geography/regions.geojson")
    return Chapter("Air quality", results, illustrative), geography, baseline, outlines


def effects_chapter(results: Path, illustrative: bool, scenario: str, area: Sequence[str]) -> Chapter:
    """One scenario's part of the chapter."""
    chapter, geography, baseline, outlines = _opened(results, illustrative)
    changes, population = read_netcdf(results / f"air/effects/{scenario}.nc"), geography["population"]
    area = policy_areas({scenario: area}, population["region"].values)[scenario]
    inside, net = population.sel(region=area).sum("region"), changes["pm25"].sel(effect="net")
    table = regional_mean(changes["pm25"], population).to_pandas().T.sort_index()[list(EFFECTS)]
    chapter.findings.append(_area_finding(scenario, changes, baseline["pm25"], inside))
    chapter.findings.append(_rise_finding(scenario, net, table["net"], population.sum("region")))
    if changes.sizes.get("time", 0) > 1 and table["net"].any():
        chapter.details.append(_month_finding(scenario, changes["pm25_monthly"], inside))
    _add_maps(chapter, scenario, changes["pm25"], outlines, land_of(geography), area)
    _add_bars(chapter, scenario, table, area)
    shown = table.loc[[*area, ALL]].rename(columns=EFFECTS, index={ALL: "All regions"}).reset_index(names="Region")
    chapter.add_table(f"Change in population-weighted PM2.5 under {scenario} (µg/m³)", shown)
    return chapter


def air_chapter(results: Path, illustrative: bool, air: AirSettings) -> Chapter:
    """The baseline's part."""
    chapter, geography, baseline, outlines = _opened(results, illustrative)
    _add_baseline(chapter, baseline, outlines, geography, air.anchored)
    if air.observed or air.monitors:
        add_evaluation(chapter, air)
    else:
        chapter.skill.append("The air model was not compared with observations: the study names none.")
    if air.surface:
        add_surface(chapter, air.surface)
    add_assumptions(chapter, air, baseline.attrs)
    return chapter
