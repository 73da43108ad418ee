"""Emissions at points: `lon, lat, pollutant, unit, value`, with perhaps `source` and `height`."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from leeward.errors import InputError, listing, unknown
from leeward.files.points import read_points
from leeward.files.tables import place, require_within_range
from leeward.files.units import convert_stressors
from leeward.grid.formats.reference import Names
from leeward.grid.heights import NODES
from leeward.labels import POLLUTANTS

logger = logging.getLogger(__name__)

DEFAULT_SOURCE = "industry"


def read_point_emissions(path: Path, names: Names) -> pd.DataFrame:
    """`lon, lat, stressor, source, height, value` in tonnes a year, by the file's rows. A height may be NaN."""
    columns = {"pollutant": pd.Categorical, "unit": pd.Categorical, "value": float}
    table = read_points(path, columns, optional={"source": pd.Categorical, "height": float}, blank=["source", "height"])
    if unread := table.attrs.get("unread"):
        logger.warning(
            f"In {path.name}, these columns are not read, and all rows add up whatever they hold: {listing(unread)}. "
            'Sources go under "source", and stack heights in metres under "height".'
        )

    def first(column: str, label: str) -> str:
        return place(table, (table[column] == label).idxmax())

    pollutants = {label: names.pollutant(label) for label in table["pollutant"].unique()}
    for label in (label for label, name in pollutants.items() if not name and label not in names.settings.pollutants):
        raise InputError(
            f"{first('pollutant', label)}: {unknown('pollutant', label, POLLUTANTS)} Say what it is under "
            f"`{names.key}.pollutants`, or null to leave it out."
        )
    table = table.assign(stressor=table["pollutant"].map(pollutants), height=table.get("height", np.nan))
    table["source"] = table.get("source", "")
    if (unsaid := (table["source"] == "") & table["height"].isna() & table["stressor"].notna()).any():
        logger.warning(
            f"{unsaid.sum():,} of the {len(table):,} rows of {path.name} state neither a source nor a height, and are "
            f"released as the air model releases {DEFAULT_SOURCE}."
        )
    labels = table["source"].unique()
    sources = {label: names.source(label, first("source", label)) if label else DEFAULT_SOURCE for label in labels}
    table["source"] = table["source"].map(sources)
    table = table.dropna(subset=["stressor", "source"]).astype({"stressor": "category", "source": "category"})
    require_within_range(table, "height", 0, NODES[-1])
    return convert_stressors(table)[["lon", "lat", "stressor", "source", "height", "value"]]
