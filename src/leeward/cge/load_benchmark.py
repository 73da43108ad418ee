"""Loads what the base year of the CGE model needs: its regions and sectors, and an energy balance."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from leeward.cge.benchmark import Balance, Benchmark, Groups, benchmark
from leeward.cge.energy import CARBON, carriers
from leeward.cge.formats.parameters import read_energy_balance
from leeward.cge.settings import CgeSettings
from leeward.emissions.formats.china_statistics import read_ceads_fuel_co2
from leeward.emissions.inventory import identity
from leeward.errors import InputError, Problems, listing, unknown
from leeward.files.concordance import read_concordance
from leeward.files.names import match_column, match_labels
from leeward.files.tables import place, require
from leeward.labels import ALL, HOUSEHOLDS


def load_benchmark(settings: CgeSettings, economy: xr.Dataset, emissions: xr.Dataset | None, year: int) -> Benchmark:
    regions, sectors = (economy[axis].values.tolist() for axis in ("region", "sector"))
    groups = load_groups(settings, regions, sectors)
    return benchmark(economy, emissions, groups, settings, load_balance(settings, regions, sectors, year))


def load_groups(settings: CgeSettings, regions: Sequence[str], sectors: Sequence[str]) -> Groups:
    """The aggregation, against which the settings' own names are checked."""
    groups = Groups(_groups(settings.regions, regions, "region"), _groups(settings.sectors, sectors, "sector"))
    roles, problems = settings.roles, Problems()
    named = {
        "roles.fuels": list(roles.fuels),
        **{f"roles.{key}": getattr(roles, key) for key in ("transformation", "land", "resources")},
        **{f"roles.{key}": [name] for key in ("electricity", "medical") if (name := getattr(roles, key))},
        "foreign": settings.foreign,
    }
    for key, names in named.items():
        kind, known = ("region", groups.regions) if key == "foreign" else ("sector", groups.sectors)
        for name in (name for name in names if name not in known.values()):
            problems.add(f"cge.{key}: {unknown(f'{kind} of the model', name, known.values())}")
    if set(settings.foreign) >= set(groups.regions.values()):
        problems.add("cge.foreign: at least one region must be at home.")
    if roles.electricity in roles.fuels:
        problems.add(f'cge.roles: "{roles.electricity}" cannot be both electricity and a fuel.')
    problems.raise_any()
    return groups


def _groups(path: Path | None, labels: Sequence[str], kind: str) -> dict[str, str]:
    """A concordance may list more labels than the economy has."""
    if path is None:
        return {label: label for label in labels}
    table = read_concordance(path)
    require(table, ~table["from"].duplicated(), f"this {kind} is in two groups, and an aggregation cannot split one.")
    require(table, ~table["to"].isin([ALL, HOUSEHOLDS]), f'a group cannot be named "{ALL}" or "{HOUSEHOLDS}".')
    rows = match_labels(labels, table["from"], kind, f"{place(table)} lacks a {kind} of the economy")
    return dict(zip(rows, table.set_index("from").loc[list(rows.values()), "to"], strict=True))


def load_balance(settings: CgeSettings, regions: Sequence[str], sectors: Sequence[str], year: int) -> Balance | None:
    if (source := settings.energy_balance) is None:
        return None
    if not (fuels := carriers(settings.roles)):
        raise InputError("cge.energy_balance needs the fuels to be named in cge.roles.")
    if source.format == "tidy":
        table, pj = read_energy_balance(source.path), dict.fromkeys(fuels, 1.0)
    else:
        table = read_ceads_fuel_co2(source.path, year)
        for row in table[table["value"] < 0].head(1).itertuples():
            raise InputError(f"{source.path}: the CO2 from {row.fuel} in {row.category} of {row.region} is negative.")
        pj = {name: 1 / CARBON[fuel.kind] for name, fuel in settings.roles.fuels.items()}
    links, labels = {}, {"region": list(regions)}
    for column, path, targets in (
        ("category", source.to_sectors, [*sectors, HOUSEHOLDS]),
        ("fuel", source.to_fuels, list(pj)),
    ):
        pairs = identity(targets) if path is None else read_concordance(path)
        links[column] = pairs.assign(to=match_column(pairs, "to", targets, column.replace("category", "sector")))
        labels[column] = pairs["from"].unique().tolist()
    for column, known in labels.items():
        table[column] = table[column].map(
            match_labels(table[column], known, column.replace("category", "sector"), source.path)
        )
    if absent := [name for name in regions if name not in set(table["region"])]:
        raise InputError(f"{source.path}: has nothing for {listing(absent)}, which the economy has.")
    amounts: pd.Series = table.groupby(list(labels))["value"].sum()
    return Balance(amounts.to_xarray().fillna(0), links["category"], links["fuel"], pj)
