"""How far the air model can be trusted: its skill, and what it assumes."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from leeward.air.builtin.settings import Winds
from leeward.air.settings import AirSettings, ResponseSurfaceSettings
from leeward.drawing.chapter import INK, NEUTRAL, Chapter, new_row
from leeward.drawing.wording import capitalised, number, percent, plural, unit_name, words
from leeward.files.results import read_csv

_SAMPLES = {
    "held_out": "Places not used in any fit",
    "fitted": "Places used in the fit",
    "all": "All places",
    "monitors": "All monitors",
    "monitors_held_out": "Monitors in regions not used in the fit",
}
_DAYS_FOR_A_MONTH = 23


def _scores(row: pd.Series) -> str:
    r = f"{row['r']:.2f}".replace("-", "−")
    return f"r = {r}, bias {percent(row['nmb'], signed=True)}, NRMSD {percent(row['nrmsd'])}"


def _one_to_one(axes: Axes, top: float, x: str, y: str) -> None:
    axes.plot([0, top], [0, top], color=INK, linewidth=0.7)
    axes.set(xlim=(0, top), ylim=(0, top), xlabel=x, ylabel=y, aspect="equal")


def _scatter(axes: Axes, pairs: pd.DataFrame, title: str, scores: pd.Series, colour: str) -> None:
    cells = scores["reference"] == "field"
    size = 2.5 * pairs["weight"] / pairs["weight"].mean() if cells else pd.Series(12.0, pairs.index)
    axes.scatter(
        pairs["observed"], pairs["modelled"], size.clip(upper=120), colour, alpha=0.4, linewidths=0, rasterized=True
    )
    axes.set_title(f"{title}\n{_scores(scores)}", fontsize=9)


def add_evaluation(chapter: Chapter, air: AirSettings) -> None:
    scores = read_csv(chapter.results / "air/evaluation.csv").set_index("sample")
    pairs = read_csv(chapter.results / "air/evaluation_pairs.csv")
    cells, sites = (pairs[pairs["reference"] == reference] for reference in ("field", "monitors"))
    monitors = f"Monitors, {plural(sites['days'].median(), 'day')} each"
    titles = {"held_out": "Regions left out of the fit" if air.fitted else "Observed field", "fitted": "Fitted regions"}
    shown = {name: (title, cells[cells["sample"] == name]) for name, title in titles.items()}
    shown = {name: panel for name, panel in (shown | {"monitors": (monitors, sites)}).items() if len(panel[1])}
    heading = "Modelled against observed PM2.5, before anchoring"
    figure, panels = new_row(heading, max(5, 3.5 * len(shown)), 4.2, len(shown))
    for axes, (name, (title, rows)) in zip(panels, shown.items(), strict=True):
        _scatter(axes, rows, title, scores.loc[name], NEUTRAL if name == "fitted" else "C0")
        top = 1.05 * (sites if name == "monitors" else cells)[["observed", "modelled"]].max(axis=None)
        _one_to_one(axes, top, "Observed (µg/m³)", "Modelled (µg/m³)")
    chapter.add_figure("air_evaluation", figure, pairs[["reference", "sample", "weight", "observed", "modelled"]])
    if "held_out" in shown:
        where = "in the regions left out of its fit" if air.fitted else "which was not used to fit it"
        chapter.skill.append(
            f"Against the observed field, {where}, the air model has {_scores(scores.loc['held_out'])}: "
            "weighted by population, and before anchoring."
        )
    elif air.fitted:
        chapter.skill.append("No observed region was left out of the air model's fit, so its skill is not known.")
    if len(sites):
        days = sites["days"].median()
        caveat = " That is too short to judge its bias by." if days < _DAYS_FOR_A_MONTH else ""
        chapter.skill.append(
            f"Against the monitors ({len(sites):,}) it has {_scores(scores.loc['monitors'])}. The typical monitor has "
            f"{plural(days, 'day')} of valid records, set against the model's monthly means.{caveat}"
        )
    table = {
        "Sample": [_SAMPLES.get(name, name.replace("monitors:", "Monitors in the area of ")) for name in scores.index],
        "Cells or sites": scores["n"].map("{:,}".format),
        "Observed (µg/m³)": scores["observed"],
        "Modelled (µg/m³)": scores["modelled"],
        "r": scores["r"].round(2),
        "Bias (%)": 100 * scores["nmb"].round(3),
        "NRMSD (%)": 100 * scores["nrmsd"].round(3),
    }
    chapter.add_table("Skill of the air model before anchoring", pd.DataFrame(table))


def add_surface(chapter: Chapter, settings: ResponseSurfaceSettings) -> None:
    table = read_csv(chapter.results / "air/response_surface/validation.csv")
    fields = dict(list(table.groupby("pollutant", sort=False)))
    title = "The response surface on runs left out of its fit"
    figure, panels = new_row(title, max(5, 3.5 * len(fields)), 4.2, len(fields))
    for axes, (name, runs) in zip(panels, fields.items(), strict=True):
        unit, label = unit_name(runs["unit"].iloc[0]), str(name).replace("pm25", "PM2.5").replace("_", " ")
        axes.plot(runs["modelled"], runs["predicted"], "o", alpha=0.7)
        axes.set_title(f"Population-weighted {label}")
        top = 1.1 * runs[["modelled", "predicted"]].max(axis=None)
        _one_to_one(axes, top, f"Full model ({unit})", f"Response surface ({unit})")
        error, change = (percent(runs[column].max()) for column in ("error", "change_error"))
        chapter.skill.append(
            f"On {settings.validation_runs} runs left out of its fit, the response surface misses the full model's "
            f"{label} by at most {error} where people live, and the change from baseline by at most {change}."
        )
    chapter.add_figure("response_surface", figure, table)


def _add_builtin(chapter: Chapter, air: AirSettings) -> None:
    chapter.assumptions.append(
        "The built-in air model is a screening model: mean winds by season, fixed layers and rates of conversion, no "
        "terrain and no ozone. PM2.5 responds linearly to emissions. Confirm its findings with a full model."
    )
    if not isinstance(winds := air.builtin.winds, Winds):
        chapter.assumptions.append(
            f"No winds were given: one wind of {winds[0]:g} m/s eastward and {winds[1]:g} m/s northward is assumed "
            "everywhere and all year."
        )
    if not air.fitted:
        chapter.assumptions.append("None of the built-in model's parameters was fitted: all are assumptions.")
        return
    table = read_csv(chapter.results / "air/parameters.csv")
    columns = {
        "Parameter": table["parameter"].map(words),
        "Unit": table["unit"].map(unit_name),
        "Assumed at first": table["start"].astype(float),
        "Used": table["value"].astype(float),
        "Fitted": table["fitted"].map({True: "yes", False: "no"}),
    }
    chapter.add_table("Parameters of the built-in model", pd.DataFrame(columns))
    chapter.assumptions.append(
        f"The fit to the observed field set {table['fitted'].sum()} of its parameters, on every second region in "
        "alphabetical order. These are effective values, not measurements of the atmosphere."
    )
    background = table.set_index("parameter").loc["background", "value"]
    chapter.assumptions.append(
        f"A background of {number(background, figures=2)} µg/m³ does not respond to emissions. Matching the baseline "
        "does not confirm the size of a change: other parameters match it nearly as well, with other effects."
    )


def add_assumptions(chapter: Chapter, air: AirSettings, said: Mapping[Any, str]) -> None:
    """`said` holds what the models say of themselves, as the attributes of their results."""
    chapter.assumptions.append(f"PM2.5 comes from {said['model']}.")
    if air.engine == "builtin":
        _add_builtin(chapter, air)
    if air.anchored:
        chapter.assumptions.append(
            "PM2.5 is anchored: in each cell it is the observed value times the ratio of the simulation to the "
            "modelled baseline. The model supplies relative changes only."
        )
    if "ozone_model" in said:
        chapter.assumptions.append(f"{capitalised(said['ozone_model'])} gave the ozone, which is not anchored.")
    chapter.assumptions += said.get("notes", "").splitlines()
    chapter.sources += said.get("sources", "").splitlines()
