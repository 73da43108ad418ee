"""Source-receptor models from their settings."""

from collections.abc import Sequence

import xarray as xr

from leeward.air import ozone
from leeward.air.model import LinearModel, Surroundings
from leeward.air.source_receptor.isrm import read_matrix
from leeward.air.source_receptor.regional import RegionalModel
from leeward.air.source_receptor.responses import read_fasst, read_tidy_responses
from leeward.air.source_receptor.settings import SourceReceptorSettings
from leeward.errors import InputError, Problems, listing
from leeward.files.known import Known
from leeward.files.names import match_labels, region_names
from leeward.labels import OZONE_METRICS

_FASST = (
    "Van Dingenen et al. 2018, TM5-FASST: a global atmospheric source-receptor model for rapid impact analysis of "
    "emission changes on air quality and short-lived climate pollutants. Tables and citation by way of rfasst."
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


def load_source_receptor(settings: SourceReceptorSettings, geography: xr.Dataset) -> LinearModel:
    """InMAP's matrix as a `MatrixModel`, or regional tables as a `RegionalModel`, on the study's grid."""
    if settings.format == "inmap":
        from leeward.air.source_receptor.matrix import MatrixModel  # it alone needs shapely and pyproj

        return MatrixModel(read_matrix(settings.path[0], settings.layers), settings, geography)
    tables = load_tables(settings)
    regions = table_regions(settings, tables, geography["region"].values.tolist())
    name = "TM5-FASST" if settings.format == "fasst" else f"The response table {settings.path[0].name}"
    return RegionalModel(tables, regions, geography, name)


def load(settings: SourceReceptorSettings, around: Surroundings) -> LinearModel:
    return load_source_receptor(settings, around.geography)


def check(settings: SourceReceptorSettings, known: Known, problems: Problems) -> None:
    if settings.format != "inmap":
        tables = load_tables(settings)
        if known.regions:
            table_regions(settings, tables, known.regions)
        return
    matrix = read_matrix(settings.path[0], settings.layers)
    if settings.stacks:
        matrix.weather()
