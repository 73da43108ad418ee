"""How a policy's effects depend on its parameters."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from leeward.drawing.chapter import INK, Chapter, new_figure
from leeward.drawing.wording import amount, headline, in_words, number, plural, scaled, spoken
from leeward.labels import ALL

MOST_LINES, MOST_ROWS = 7, 40


def sweep_chapter(results: Path, illustrative: bool, table: pd.DataFrame, parameters: Sequence[str]) -> Chapter:
    chapter = Chapter("How much the settings matter", results, illustrative)
    stressor = headline(table["stressor"][table["variable"] == "emissions"])
    one = table[(table["stressor"] == stressor) | table["variable"].isin(["exposure", "deaths"])]
    one = one.set_index(list(parameters))
    name = spoken(stressor, capital=True)
    wanted = {
        ("emissions", "inside"): f"{name} inside the area",
        ("emissions", "outside"): f"{name} outside it",
        ("spi", ALL): "Spillover index",
        ("exposure", "inside"): "PM2.5 exposure inside the area",
        ("exposure", "outside"): "PM2.5 exposure outside it",
        ("deaths", ALL): "Deaths in all regions",
    }
    wide, span = pd.DataFrame(), {}
    for (variable, area), title in wanted.items():
        if len(rows := one[(one["variable"] == variable) & (one["area"] == area)]):
            unit = rows["unit"].iloc[0]
            size, shown = scaled(rows["value"].abs().max(), unit)
            wide[f"{title}\n({shown if variable == 'spi' else f'change, {shown}'})"] = rows["value"] / size
            span[variable, area] = [amount(v, unit, signed=True) for v in rows["value"].agg(["min", "max"])]

    spi = one["value"][one["variable"] == "spi"]
    chapter.findings.append(
        f"Over {plural(len(wide), 'setting')} of {in_words(parameters)}, {spoken(stressor)} changes by "
        f"{' to '.join(span['emissions', 'inside'])} inside the policy area and by "
        f"{' to '.join(span['emissions', 'outside'])} outside it."
    )
    if spi.notna().any():
        chapter.findings[0] += f" The spillover index runs from {number(spi.min())} to {number(spi.max())}."
    if ("deaths", ALL) in span:
        chapter.findings.append(f"The net change in all regions runs from {' to '.join(span['deaths', ALL])} a year.")
        chapter.assumptions.append(
            "The sweep's deaths are means over the draws of the study's first function for PM2.5."
        )
    drawn = wide.reset_index().rename(columns=lambda column: column.replace("\n", " "))
    chapter.add_figure("sweep", _sweep_figure(wide, parameters), drawn)
    if len(wide) <= MOST_ROWS:
        chapter.add_table("Each setting", drawn)
    return chapter


def _sweep_figure(wide: pd.DataFrame, parameters: Sequence[str]) -> Figure:
    """The first parameter along the axis, and a line for each combination of the others."""
    first, *others = parameters
    rows = 1 + (len(wide.columns) > 3)
    figure = new_figure(f"Effects of the policy by {first}", 9, 1.2 + 2.6 * rows)
    flat = wide.reset_index()
    lines = list(flat.groupby(others, sort=False)) if others else [((), flat)]
    for position, column in enumerate(wide.columns, 1):
        axes = figure.add_subplot(rows, 3, position)
        for values, line in lines:
            label = ", ".join(f"{other} {value}" for other, value in zip(others, values, strict=True))
            line = line.sort_values(first)
            axes.plot(line[first], line[column], marker="o", markersize=3, label=label)
        axes.axhline(1 if column.startswith("Spillover") else 0, color=INK, linewidth=0.6, linestyle="--")
        title, unit = column.split("\n")
        axes.set(title=title, xlabel=first, ylabel=unit.strip("()"))
    if 1 < len(lines) <= MOST_LINES:
        figure.axes[0].legend(fontsize=7)
    return figure
