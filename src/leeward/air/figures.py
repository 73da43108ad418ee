"""Whose emissions each region breathes, as a figure."""

import pandas as pd

from leeward.drawing.chapter import MOST_REGIONS, Drawn, name_rows, new_row
from leeward.drawing.charts import stack_bars
from leeward.labels import ALL, BACKGROUND, SOURCES

OWN, LARGEST, OTHERS = "The region itself", "Its largest outside source (named)", "All other places"
_GREY = "#d5dbe0"
_COLOURS = dict(
    zip((*SOURCES, BACKGROUND), ("#009e73", "#0072b2", "#d55e00", "#e69f00", "#cc79a7", _GREY), strict=True)
)


def by_origin(shares: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Each region's shares from itself, its largest outside source, the others and the background; and that source."""
    matrix = shares[(shares["by"] == "region") & (shares["region"] != ALL)]
    matrix = matrix.pivot(index="region", columns="source", values="share").dropna()
    own = pd.Series({region: row.get(region, 0.0) for region, row in matrix.iterrows()})
    outside = matrix.mask(matrix.index.to_numpy()[:, None] == matrix.columns.to_numpy(), 0).assign(**{BACKGROUND: 0})
    largest = outside.max(axis=1)
    parts = {OWN: own, LARGEST: largest, OTHERS: outside.sum(axis=1) - largest, "Background": matrix[BACKGROUND]}
    return pd.DataFrame(parts), outside.idxmax(axis=1).where(largest > 0, "")


def shares_figure(shares: pd.DataFrame, people: pd.Series) -> Drawn:
    """Stacked bars by emitting region and by source, for the regions with the most people."""
    origins, neighbours = by_origin(shares)
    origins = origins.loc[people[origins.index].nlargest(MOST_REGIONS).index].sort_values(OWN, ascending=False)
    sources = shares[shares["by"] == "source"].pivot(index="region", columns="source", values="share")
    sources = sources.loc[origins.index, [*sources.columns.drop(BACKGROUND), BACKGROUND]]
    sources = sources.loc[:, sources.any()]
    figure, panels = new_row("Whose PM2.5 each region breathes at baseline", 10, 2 + 0.19 * len(origins), 2)
    stack_bars(panels[0], 100 * origins, ["#2166ac", "#f4c27a", "#d55e00", _GREY])
    stack_bars(
        panels[1], 100 * sources.rename(columns=str.capitalize), [_COLOURS.get(name, "#555") for name in sources]
    )
    for row, region in enumerate(origins.index):
        panels[0].text(101, row, neighbours[region], va="center", size=7)
    for axes, title in zip(panels, ("By where it is emitted", "By source"), strict=True):
        axes.set(title=title, xlabel="Share of the population-weighted annual mean (%)")
        axes.set_xlim(right=max(100, axes.dataLim.x1))
        axes.legend(ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.5 / (0.8 + 0.19 * len(origins))))
    name_rows(panels, origins.index)
    return figure, shares[shares["region"].isin(origins.index)]
