"""Water withdrawn and available: tidy tables, or the JSON of China's yearbook."""

import json
from pathlib import Path

import pandas as pd

from leeward.errors import InputError
from leeward.files.tables import place, read_table, require_within_range
from leeward.files.text import read_text
from leeward.files.units import factor

_WATER_USERS = {
    "Agriculture": "agriculture",
    "Industry": "industry",
    "Households and Service": "domestic",
    "Artificial Eco-environment": "environment",
}
_WATER_UNIT = 1e8  # m³


def _yearbook(path: Path, fields: list[str]) -> pd.DataFrame:
    text = read_text(path)
    try:
        table = pd.DataFrame(json.loads(text)).set_index("city")[fields].astype(float)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is not a list of records with `city` and {', '.join(fields)} ({error}).") from error
    for region in table.index[table.isna().any(axis=1) | table.index.duplicated()][:1]:
        raise InputError(f"{path}: {region} is repeated or lacks one of {', '.join(fields)}.")
    for region in table.index[(table < 0).any(axis=1)][:1]:
        raise InputError(f"{path}: {region} has a negative volume. If that is a code for no data, give the volume.")
    return table.rename_axis("region") * _WATER_UNIT


def _volumes(path: Path, keys: list[str]) -> pd.DataFrame:
    table = read_table(path, dict.fromkeys(keys, str) | {"unit": str, "value": float}, keys=keys)
    require_within_range(table, "value", 0)
    return table.assign(
        value=[row.value * factor(row.unit, "m3", place(table, row.Index)) for row in table.itertuples()]
    )


def read_withdrawals(path: Path) -> pd.DataFrame:
    """`region, category, value` in m³."""
    if path.suffix != ".json":
        return _volumes(path, ["region", "user"]).rename(columns={"user": "category"})
    table = _yearbook(path, list(_WATER_USERS)).rename(columns=_WATER_USERS).reset_index()
    return table.melt("region", var_name="category")


def read_availability(path: Path) -> pd.DataFrame:
    """`region, value` in m³."""
    if path.suffix != ".json":
        return _volumes(path, ["region"])
    return _yearbook(path, ["Total Water Resources"]).set_axis(["value"], axis=1).reset_index()
