"""Loads the `geography` section: the outlines of the regions, and their people."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
import shapely
import xarray as xr

from leeward.errors import InputError, Problems, listing, unknown
from leeward.files.axes import Window
from leeward.files.grids import is_netcdf, read_map, require_gridded_amounts
from leeward.files.known import Known
from leeward.files.names import find_label, first_spellings, province_name, region_names
from leeward.files.points import read_points
from leeward.files.tables import require_unique, require_within_range
from leeward.files.text import fold
from leeward.grid.formats.boundaries import Record, china_provinces, countries, read_boundaries
from leeward.grid.population import People, geography_dataset, nobody, people_from_field, people_from_points
from leeward.grid.regrid import cell_area, share_within, window_of
from leeward.grid.settings import BoundarySettings, GeographySettings, PopulationSettings
from leeward.grid.territory import Territory, nearest_point_shapes
from leeward.labels import ALL, ELSEWHERE

logger = logging.getLogger(__name__)


_NO_PEOPLE = "geography.population: is missing. Name a gridded file or a table of places that says where people live."


def study_names(labels: Iterable[str], regions: Sequence[str]) -> dict[str, str]:
    """The study's region for each label. Other places keep their names, in English if they are provinces."""
    chinese = all(map(province_name, regions))
    return {
        label: find_label(label, regions, "region") or (chinese and province_name(label)) or label
        for label in dict.fromkeys(labels)
    }


def _named_shapes(
    records: list[Record], settings: BoundarySettings, regions: Sequence[str]
) -> dict[str, shapely.Geometry]:
    """The records' outlines under the study's names, joined where they share one."""
    place = settings.path or "the Chinese provinces"
    columns = list(dict.fromkeys(column for record in records for column in record.attributes))
    chosen = [column for column in columns if not settings.column or fold(column) == fold(settings.column)]
    if not chosen:
        raise InputError(f"{place}: {unknown('attribute', settings.column or 'name', columns)}")

    def names_from(column: str) -> list[str]:
        labels = [settings.rename.get(label := record.attributes.get(column, ""), label) for record in records]
        return [*map(study_names(labels, regions).__getitem__, labels)]

    readings = {column: names_from(column) for column in chosen}
    column = max(readings, key=lambda each: (len(set(readings[each]) & set(regions)), len(set(readings[each]))))
    own = {each: [name if name in regions else "" for name in names] for each, names in readings.items()}
    if rivals := [each for each in own if set(own[each]) >= set(regions) and own[each] != own[column]]:
        raise InputError(f'{place}: "{column}" and "{rivals[0]}" both name the regions, differently. Give `column`.')
    parts, empty = defaultdict(list), {}
    for number, (name, record) in enumerate(zip(readings[column], records, strict=True), 1):
        if record.shape is None:
            empty[number] = name
        else:
            parts[name or f"record {number}"].append(record.shape)
    problems = Problems()
    for number, name in empty.items():
        if name in regions and name not in parts:
            problems.add(f'{place}, record {number}: "{name}" has no geometry. Draw its outline.')
    if lacking := [name for name in regions if name not in parts and name not in empty.values()]:
        spare = listing(name for name in parts if name not in regions) or "none"
        problems.add(
            f'{place}: no record\'s "{column}" names {listing(lacking)}. The records that match no region are: '
            f"{spare}. Give the right `column`, or `rename` them."
        )
    problems.raise_any()
    if empty:
        described = listing(f"{number} ({name or 'no name'})" for number, name in empty.items())
        logger.warning(f"Records of {Path(place).name} that have no geometry are left out: {described}.")
    return {name: shapes[0] if len(shapes) == 1 else shapely.union_all(shapes) for name, shapes in parts.items()}


def _read_records(settings: BoundarySettings) -> list[Record]:
    return read_boundaries(settings.path, settings.encoding) if settings.path else china_provinces()


def _read_places(settings: PopulationSettings) -> pd.DataFrame:
    """`lon, lat, value`, and `region` if a column names it."""
    value, region = settings.variable or "population", settings.region_column
    table = read_points(settings.path, {value: float} | ({region: str} if region else {}), blank=[region or ""])
    require_within_range(table, value, 0)
    return table[["lon", "lat"]].assign(value=table[value], **({"region": table[region]} if region else {}))


def _read_cells(settings: PopulationSettings, window: Window | None) -> tuple[xr.DataArray, pd.DataFrame | None]:
    """Persons a cell, and `lon, lat, region` of the cells if a column names their regions."""
    labels = None
    if column := settings.region_column:
        if is_netcdf(path := settings.region_path or settings.path):
            raise InputError(f"{path}: `region_column` is for tables. Leave it out, and the outlines decide.")
        labels = read_points(path, {column: str}, blank=[column]).rename(columns={column: "region"})
        require_unique(labels, ["lon", "lat"])
    field = read_map(settings.path, settings.variable, window=window if is_netcdf(settings.path) else None)
    require_gridded_amounts(field, settings.path)
    if settings.unit == "persons/km2":
        return field * cell_area(field) / 1e6, labels
    if any(word in str(field.attrs.get("units")).lower() for word in ("km", "kilomet")):
        raise InputError(f'{settings.path}: is in "{field.attrs["units"]}". Give `unit: persons/km2`.')
    return field, labels


def _places(settings: GeographySettings, supplied: pd.DataFrame | None) -> pd.DataFrame:
    if settings.population:
        return _read_places(settings.population)
    if supplied is None:
        raise InputError(_NO_PEOPLE)
    return supplied


def with_regions(points: pd.DataFrame, territory: Territory) -> pd.DataFrame:
    """Points with a `region` in the study's names: the one that they state, or else the one that holds them."""
    stated = points["region"] if "region" in points else pd.Series("", points.index)
    region = stated.map(study_names(stated.unique(), [*territory.regions])).to_numpy(object, copy=True)
    unnamed = region == ""
    region[unnamed] = territory.locate(*points.loc[unnamed, ["lon", "lat"]].to_numpy().T)
    return points.assign(region=region)


def _own_shapes(records: list[Record], settings: BoundarySettings) -> dict[str, shapely.Geometry]:
    """The records' outlines under the names that the file itself gives them."""
    columns = list(dict.fromkeys(column for record in records for column, text in record.attributes.items() if text))
    wanted = [settings.column] if settings.column else ["name", "region", *columns[: len(columns) == 1]]
    column = next((column for name in wanted for column in columns if fold(column) == fold(name)), None)
    if column is None:
        raise InputError(
            f"{settings.path}: give the attribute that names the regions as `geography.boundaries.column`. "
            f"It has {listing(columns, 30) or 'none'}."
        )
    labels = [settings.rename.get(label := record.attributes.get(column, ""), label) for record in records]
    labels = [label for label, record in zip(labels, records, strict=True) if label and record.shape]
    regions = list(dict.fromkeys(region_names(first_spellings(labels, "region").values()).values()))
    shapes = _named_shapes(records, settings.model_copy(update={"column": column}), regions)
    if taken := [name for name in shapes if name in (ALL, ELSEWHERE)]:
        raise InputError(f'{settings.path}: results keep the name "{taken[0]}" for themselves. `rename` that region.')
    return shapes


def load_territory(
    settings: GeographySettings, regions: Sequence[str] | None, people: pd.DataFrame | None = None
) -> Territory:
    """The regions' outlines and the grid. With no `regions`, they are all that the boundaries have on the grid.

    `people` is the table that an analysis supplies, if the config names none.
    """
    if not settings.boundaries:
        assert settings.extent
        return Territory.whole(settings.resolution, settings.extent, countries())
    if settings.boundaries.format == "points":
        points = _places(settings, people).query("region != ''")
        shapes = nearest_point_shapes(points, settings.boundaries.reach, countries())
        records = [Record({"region": name}, shape) for name, shape in shapes.items()]
    else:
        records = _read_records(settings.boundaries)
    if regions is not None:
        shapes = _named_shapes(records, settings.boundaries, regions)
        return Territory.around(shapes, regions, settings.resolution, settings.margin, settings.extent)
    shapes = _own_shapes(records, settings.boundaries)
    if not settings.extent:
        return Territory.around(shapes, list(shapes), settings.resolution, settings.margin)
    territory = Territory.within(shapes, settings.resolution, settings.extent)
    if not territory.regions:
        raise InputError("geography.extent: none of the boundaries lies in it. It is [west, south, east, north].")
    return territory


def _describe_own(territory: Territory, geography: xr.Dataset, settings: GeographySettings) -> None:
    """Say where regions that come from the boundaries alone are partial or empty."""
    if settings.boundaries and territory.partial:
        logger.warning(
            f"The grid holds only part of {listing(territory.partial, 40)}. Their results are for that part alone."
        )
    if settings.population and len(empty := uninhabited(geography)):
        if len(empty) == len(territory.regions):
            raise InputError(f"{settings.population.path}: nobody lives in any region on the grid. Check coordinates.")
        logger.warning(f"The population data has nobody in {listing(empty)}, so there is no exposure or harm there.")


def uninhabited(geography: xr.Dataset) -> list[str]:
    return geography["region"][~geography["population"].any(("lat", "lon"))].values.tolist()


def load_geography(
    settings: GeographySettings, regions: Sequence[str] | None, people: pd.DataFrame | None = None
) -> tuple[Territory, People, xr.Dataset]:
    """The outlines, the people, and the dataset that `geography/geography.nc` holds."""
    territory, population = load_territory(settings, regions, people), settings.population

    def renamed(table: pd.DataFrame) -> pd.DataFrame:
        return table.replace({"region": settings.boundaries.rename if settings.boundaries else {}})

    if regions is None and not population:
        placed = nobody(territory)
    elif population and population.format == "grid":
        field, labels = _read_cells(population, window_of(territory.grid))
        if regions is None and settings.extent:  # the rest of the world would hide those whom the outlines miss
            field = field.where(share_within(field, territory.grid) > 0, 0)
        if labels is not None:
            labels = renamed(labels)
            labels["region"] = labels["region"].map(study_names(labels["region"].unique(), [*territory.regions]))
        placed = people_from_field(field, territory, labels)
    else:
        placed = people_from_points(with_regions(renamed(_places(settings, people)), territory), territory)
    place = population.path if population else "the analysis's people"
    geography = geography_dataset(territory, placed, place, all_inhabited=regions is not None)
    if regions is None:
        _describe_own(territory, geography, settings)
    if outside := placed.outside.sum():
        logger.warning(
            f"{outside:,.0f} people in the population data ({outside / (outside + placed.inside.sum()):.2%}) live "
            f"outside the study's regions and are left out of its results: {listing(placed.outside.index, 5)}."
        )
    return territory, placed, geography


def check(settings: GeographySettings, known: Known, problems: Problems, *, needs_people: bool) -> None:
    """Read the outlines and the population, and match them to the study's regions where those are known."""
    population, window, sound = settings.population, settings.extent, len(problems.found)
    if not population and needs_people:
        problems.add(_NO_PEOPLE)
    if settings.boundaries and settings.boundaries.format != "points":
        with problems.collect():
            _read_records(settings.boundaries)
            if known.regions:
                window = window_of(load_territory(settings, known.regions).fraction)
    if population:
        with problems.collect():
            if known.regions and len(problems.found) == sound:
                load_geography(settings, known.regions)
            elif population.format == "grid":
                _read_cells(population, window)
            else:
                _read_places(population)
