"""Source-receptor models from their settings: InMAP's matrix, or tables of responses between regions.

The tables are TM5-FASST's, as the R package rfasst holds them, or a tidy one. Both give
`slope(variable, pollutant, source, receptor)` for each tonne a year, and the state that the slopes start from:
`base(variable, receptor)` and `base_emissions(pollutant, source)`.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from leeward.air import ozone
from leeward.air.model import LinearModel, Surroundings
from leeward.air.source_receptor.isrm import read_matrix
from leeward.air.source_receptor.regional import RegionalModel
from leeward.air.source_receptor.settings import SourceReceptorSettings
from leeward.errors import InputError, Problems, listing
from leeward.files.known import Known
from leeward.files.names import match_column, match_labels, region_names
from leeward.files.rda import read_rda
from leeward.files.tables import place, read_table, require_unique
from leeward.labels import BACKGROUND, OZONE_METRICS, POLLUTANTS

_EMISSIONS, _CONCENTRATIONS = "raw.base_em", "raw.base_conc"
_COLUMNS = {"SO2": "SO2", "NOx": "NOX", "NH3": "NH3", "NMVOC": "VOC", "BC": "BC", "OM": "OM"}
_GASES = {"nox": "NOx", "nmvoc": "NMVOC", "so2": "SO2"}
_TABLES = {
    "pm25": {"so4_so2": "SO2", "no3_nox": "NOx", "nh4_nh3": "NH3", "bc": "BC", "pom": "OM"},
    "ozone_mean": {f"o3_{gas}": name for gas, name in _GASES.items()},
    "ozone_m6m": {f"m6m_{gas}": name for gas, name in _GASES.items()},
}
"""The tables that each variable needs, and the pollutant of each."""
_CROSS = {"so4_nox": "NOx", "so4_nh3": "NH3", "no3_so2": "SO2", "no3_nh3": "NH3", "nh4_so2": "SO2", "nh4_nox": "NOx"}
"""One precursor's effect on another's product. These tables count where they are given."""
_BASE = {"pm25": ["SO4", "NO3", "NH4", "BC", "POM", "DUST", "SS"], "ozone_mean": ["O3"], "ozone_m6m": ["M6M"]}
_NOT_REGIONS = {"*TOTAL*", "EUR", "SHIP", "AIR", "OCEAN"}
_PERTURBATION = 0.2

_FASST = (
    "Van Dingenen et al. 2018, TM5-FASST: a global atmospheric source-receptor model for rapid impact analysis of "
    "emission changes on air quality and short-lived climate pollutants. Tables and citation by way of rfasst."
)


def _frame(path: Path, rows: Sequence[str] | None, columns: Sequence[str]) -> pd.DataFrame:
    """The numbers of an rfasst table. Default rows: all that are regions."""
    table = read_rda(path)
    if not isinstance(table, pd.DataFrame) or "COUNTRY" not in table:
        raise InputError(f"{path}: is not a table of TM5-FASST, which has a column COUNTRY.")
    table = table.rename(columns=str).set_index(table["COUNTRY"].astype(str))
    rows = [name for name in table.index if name.upper() not in _NOT_REGIONS] if rows is None else rows
    numbers = table.reindex(index=rows, columns=columns).apply(pd.to_numeric, errors="coerce").astype(float)
    if (gaps := np.argwhere(~np.isfinite(numbers.to_numpy()))).size:
        raise InputError(f"{path}: has no number in row {rows[gaps[0, 0]]}, column {columns[gaps[0, 1]]}.")
    return numbers


def read_fasst(paths: Sequence[Path]) -> xr.Dataset:
    """Each variable whose tables are among `paths`, which are files or folders.

    A table holds the response to a 20% change, so the slope is 5 × value / base emissions. TM5-FASST counts all
    primary PM2.5 but BC as organic matter: PM25 takes that slope, and BC, which is part of it, the difference.
    """
    files = {file.stem: file for path in paths for file in (sorted(path.glob("*.rda")) if path.is_dir() else [path])}
    given = {name.removeprefix("src."): file for name, file in files.items() if name.startswith("src.")}
    variables = [variable for variable, tables in _TABLES.items() if given.keys() & tables.keys()]
    needed = [_EMISSIONS, _CONCENTRATIONS, *(f"src.{name}" for variable in variables for name in _TABLES[variable])]
    missing = [f"{name}.rda" for name in needed if name not in files]
    if missing or not variables:
        lacking = listing(missing or ["a table such as src.m6m_nox.rda"])
        raise InputError(f"{listing(paths, 2)}: TM5-FASST also needs {lacking}, under the names that rfasst uses.")
    tonnes = _frame(files[_EMISSIONS], None, list(_COLUMNS.values())).set_axis(list(_COLUMNS), axis=1) / 1000
    regions = list(tonnes.index)
    coords = {"variable": variables, "pollutant": list(_COLUMNS), "source": regions, "receptor": regions}
    slope = xr.DataArray(np.zeros([len(labels) for labels in coords.values()]), coords, list(coords))
    for variable in variables:
        for name, pollutant in (_TABLES[variable] | (_CROSS if variable == "pm25" else {})).items():
            if name in given:
                change = _PERTURBATION * tonnes[pollutant].where(tonnes[pollutant] > 0, np.inf)
                slope.loc[variable, pollutant] += _frame(given[name], regions, regions).div(change, axis=0).to_numpy()
    slope.loc[:, "BC"] -= slope.sel(pollutant="OM", drop=True)
    tonnes["OM"] += tonnes["BC"]
    base = [_frame(files[_CONCENTRATIONS], regions, _BASE[variable]).sum(axis=1) for variable in variables]
    tables = xr.Dataset(
        {
            "slope": slope,
            "base": (("variable", "receptor"), np.array(base)),
            "base_emissions": (("pollutant", "source"), tonnes.to_numpy().T),
        }
    )
    return tables.assign_coords(pollutant=["PM25" if name == "OM" else name for name in _COLUMNS])


def read_tidy_responses(path: Path, variables: Sequence[str]) -> xr.Dataset:
    """Rows of `source_region, receptor_region, pollutant, variable, value`. A pair that has no row has no effect.

    The source `background`, with no pollutant, gives a receptor's concentration without the study's emissions.
    """
    keys = ["variable", "pollutant", "source_region", "receptor_region"]
    table = read_table(path, dict.fromkeys(keys, str) | {"value": float}, blank=["pollutant"])
    table["variable"] = match_column(table, "variable", variables, "variable")
    background = table["source_region"].str.casefold() == BACKGROUND
    if (odd := background != (table["pollutant"] == "")).any():
        raise InputError(f"{place(table, odd.idxmax())}: `{BACKGROUND}` rows, and only those, have no pollutant.")
    if (negative := background & (table["value"] < 0)).any():
        raise InputError(f"{place(table, negative.idxmax())}: a background cannot be negative.")
    if background.all():
        raise InputError(f"{place(table)}: has no responses to emissions.")
    table.loc[background, "source_region"] = BACKGROUND
    table.loc[~background, "pollutant"] = match_column(table[~background], "pollutant", POLLUTANTS, "pollutant")
    require_unique(table, keys)
    table = table.rename(columns={"source_region": "source", "receptor_region": "receptor"})
    slope = table[~background].set_index(["variable", "pollutant", "source", "receptor"])["value"].to_xarray()
    base = table[background].set_index(["variable", "receptor"])["value"].to_xarray()
    named = table.groupby(["variable", "receptor"]).size().to_xarray()
    slope, base = (part.reindex_like(named).fillna(0.0) for part in (slope, base))
    return xr.Dataset(
        {
            "slope": slope,
            "base": base.where(named > 0),
            "base_emissions": xr.zeros_like(slope.isel(variable=0, receptor=0, drop=True)),
        }
    )


def load_tables(settings: SourceReceptorSettings) -> xr.Dataset:
    """The regional responses of the format `fasst` or `tidy`."""
    if settings.format == "fasst":
        return read_fasst(settings.path).assign_attrs(sources=_FASST)
    tables = read_tidy_responses(settings.path[0], ["pm25", *map(ozone.variable, OZONE_METRICS)])
    receptors = tables["receptor"].values.tolist()
    sources = match_labels(tables["source"].values.tolist(), receptors, "receptor region", settings.path[0])
    names = region_names(receptors)
    if len(set(names.values())) < len(names) or len(set(sources.values())) < len(sources):
        raise InputError(f"{settings.path[0]}: spells a region in two ways. Use one.")
    return tables.assign_coords(receptor=list(names.values()), source=[names[name] for name in sources.values()])


def table_regions(settings: SourceReceptorSettings, tables: xr.Dataset, regions: Sequence[str]) -> dict[str, str]:
    """The table's region for each of the study's."""
    place = f"{settings.path[0]} (key `regions`)"
    if isinstance(settings.regions, str):
        asked = dict.fromkeys(regions, settings.regions)
    else:
        own = match_labels(settings.regions, regions, "region", place)
        asked = {name: name for name in regions} | {own[name]: to for name, to in settings.regions.items()}
    try:
        found = match_labels(asked.values(), tables["receptor"].values.tolist(), "receptor", place)
    except InputError as error:
        cure = f"{place}: every region of the study needs a receptor. Add it to the table, or give one in `regions`."
        raise InputError(*error.problems[:3], cure) from None
    used = list(dict.fromkeys(found.values()))
    gaps = tables["base"].sel(receptor=used).isnull().to_series()
    if gaps.any():
        pairs = listing(f"{variable} in {receptor}" for variable, receptor in gaps[gaps].index)
        raise InputError(f"{settings.path[0]}: has no rows for {pairs}.")
    return {name: found[to] for name, to in asked.items()}


def load_source_receptor(
    settings: SourceReceptorSettings, geography: xr.Dataset, heights: xr.Dataset | None = None
) -> LinearModel:
    """InMAP's matrix as a `MatrixModel`, or regional tables as a `RegionalModel`, on the study's grid."""
    if settings.format == "inmap":
        from leeward.air.source_receptor.matrix import MatrixModel  # it alone needs shapely and pyproj

        return MatrixModel(read_matrix(settings.path[0], settings.layers), settings, geography, heights)
    tables = load_tables(settings)
    regions = table_regions(settings, tables, geography["region"].values.tolist())
    name = "TM5-FASST" if settings.format == "fasst" else f"The response table {settings.path[0].name}"
    return RegionalModel(tables, regions, geography, name)


def load(settings: SourceReceptorSettings, around: Surroundings) -> LinearModel:
    return load_source_receptor(settings, around.geography, around.allocation.data)


def check(settings: SourceReceptorSettings, known: Known, problems: Problems) -> None:
    if settings.format != "inmap":
        tables = load_tables(settings)
        if known.regions:
            table_regions(settings, tables, known.regions)
        return
    matrix = read_matrix(settings.path[0], settings.layers)
    if settings.stacks:
        matrix.weather()
