"""Loads an entry of the `emissions` section: its files, added up on the study's grid."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from leeward.errors import InputError, Problems, listing
from leeward.files.grids import is_netcdf, open_grids
from leeward.files.known import Known
from leeward.files.tables import place
from leeward.grid.formats.profiles import profile_of
from leeward.grid.formats.published import TOTALS, edgar_name, scheme_of
from leeward.grid.formats.reference import Names, Part, parts_of, read_layer
from leeward.grid.load_allocation import load_profiles
from leeward.grid.load_geography import load_geography, uninhabited
from leeward.grid.regrid import cell_area, cell_of, regrid_extensive, share_within, window_of
from leeward.grid.settings import GeographySettings, GridSettings
from leeward.impact.points import DEFAULT_SOURCE, read_point_emissions
from leeward.impact.regions import cell_shares
from leeward.impact.settings import EmissionFiles
from leeward.impact.tally import Tally
from leeward.labels import POLLUTANTS

logger = logging.getLogger(__name__)

CARBON = ("BC", "OC")
_READ_WHOLE = 1_000_000
"""A file of more cells is read only near the grid, so what it has beyond is not counted."""


def _files(entry: EmissionFiles, key: str) -> tuple[list[Path], list[Path]]:
    """The tables, and the gridded files."""
    files: list[Path] = []
    for path in entry.path:
        if not (found := sorted(path.rglob("[!.~]*.nc")) if path.is_dir() else [path]):
            raise InputError(f"key {key}.path: {path} holds no .nc file. Unpack any archives, and name tables singly.")
        files += found
    if twice := [file for file, count in Counter(files).items() if count > 1]:
        raise InputError(f"key {key}.path: {twice[0]} is in it twice, once by way of a folder.")
    return [file for file in files if not is_netcdf(file)], list(filter(is_netcdf, files))


def _parts(data: xr.Dataset, names: Names, path: Path) -> list[Part]:
    parts = parts_of(data, names, path, logging.WARNING)
    for part in (part for part in parts if not part.pollutant):
        raise InputError(
            f'{path}: "{part.values.name}" names no pollutant. Give it one under `{names.key}.pollutants`.'
        )
    return parts


def _survey(files: Sequence[Path], names: Names) -> set[str]:
    """The pollutants of some gridded files, once it is clear that EDGAR's and CEDS's count each tonne once."""
    pollutants: set[str] = set()
    held: dict[str, dict[str, dict[int | None, Path]]] = defaultdict(dict)
    schemes: dict[tuple[str | None, str | None], set[str]] = defaultdict(set)
    for path in files:
        with open_grids(path) as data:
            parts = _parts(data, names, path)
        pollutants |= {str(part.pollutant) for part in parts}
        month = (edgar := edgar_name(path.name)) and edgar.month
        for part in (part for part in parts if part.sector):
            schemes[part.pollutant, part.source].add(scheme_of(edgar))
        for pollutant, sector in ((str(part.pollutant), part.sector) for part in parts if part.sector):
            for other, months in held[pollutant].items():
                same = other == sector and (month is None or None in months or month in months)
                if same or (other != sector and TOTALS in (other, sector)):
                    raise InputError(
                        f"key {names.key}.path: {months.get(month, next(iter(months.values()))).name} and {path.name} "
                        f"both hold {pollutant} from {other if sector == TOTALS else sector}, which would count twice. "
                        "Keep one year, and either the total or its parts."
                    )
            held[pollutant].setdefault(sector, {})[month] = path
    for months in (months for sectors in held.values() for months in sectors.values() if None not in months):
        if lacking := sorted(set(range(1, 13)) - set(months)):
            raise InputError(
                f"key {names.key}.path: {next(iter(months.values())).name} holds one month, and there is no such file "
                f"for month {listing(lacking, 12)}. Give all twelve, or the year's file."
            )
    if mixed := {f"{name} from {source}": both for (name, source), both in schemes.items() if len(both) > 1}:
        logger.warning(
            f"`{names.key}` has {listing(mixed, 3)} by {' and by '.join(sorted(set().union(*mixed.values())))}. All "
            "files add up, so whatever those share counts twice."
        )
    return pollutants


def pollutants_of(entry: EmissionFiles, key: str) -> list[str]:
    """The pollutants that an entry's files name. BC and OC are part of PM25, and so bring it with them."""
    names, (tables, grids) = Names(entry, key), _files(entry, key)
    found = _survey(grids, names).union(*(read_point_emissions(path, names)["stressor"].unique() for path in tables))
    if not found:
        raise InputError(f"key {key}: nothing is left of its files. Check `pollutants` and `sources`.")
    return [name for name in POLLUTANTS if name in found or (name == "PM25" and found & {*CARBON})]


def _counted_as(pollutant: str, given: set[str]) -> list[str]:
    return [pollutant, "PM25"] if pollutant in CARBON and "PM25" not in given else [pollutant]


def _warn_of_carbon(given: set[str], what: str) -> None:
    if "PM25" not in given and (carbon := [name for name in CARBON if name in given]):
        logger.warning(
            f"{what} have no PM25, so {' + '.join(carbon)} stands for their primary PM2.5. That leaves out ash, dust "
            "and the rest of the organic matter."
        )


def _tonnes(amounts: Mapping[str, float]) -> str:
    return listing(f"{float(f'{tonnes:.3g}'):,.12g} t of {name}" for name, tonnes in amounts.items())


def _add_tables(tally: Tally, files: Sequence[Path], names: Names, grid: xr.Dataset, *, drop: bool) -> None:
    tables = [read_point_emissions(path, names) for path in files]
    given = {name for table in tables for name in table["stressor"].unique()}
    _warn_of_carbon(given, f"The tables of `{names.key}`")
    for path, table in zip(files, tables, strict=True):
        points = table.assign(cell=cell_of(table["lon"], table["lat"], grid))
        if len(beyond := points[(points["cell"] < 0) & (points["value"] > 0)]):
            lost, first = _tonnes(beyond.groupby("stressor", observed=True)["value"].sum().to_dict()), beyond.iloc[0]
            if not drop or not (points["cell"] >= 0).any():
                raise InputError(
                    f"{place(table, first.name)}: longitude {first['lon']:g}, latitude {first['lat']:g} is beyond the "
                    f"grid, which spans {', '.join(f'{edge:g}' for edge in window_of(grid))} (west, south, east, "
                    f"north). In all, {len(beyond):,} of {len(points):,} rows are, with {lost}. Check the coordinates, "
                    f"widen `geography.extent`, or leave some out with `{names.key}.beyond: drop`."
                )
            logger.warning(f"The points of {path.name} that lie beyond the grid are left out: {lost}.")
        for (pollutant, source), rows in points[points["cell"] >= 0].groupby(["stressor", "source"], observed=True):
            for name in _counted_as(str(pollutant), given):
                tally.add_points((name, str(source)), *(rows[key].to_numpy() for key in ("cell", "value", "height")))


def _layers(path: Path, names: Names, grid: xr.Dataset, year: int) -> Iterator[tuple[Part, np.ndarray, float]]:
    """Each part of a file, its tonnes over (month, lat, lon) of the grid, and those beyond it, or NaN if unknown."""
    with open_grids(path) as data:
        within = share_within(data, grid)
    if not within.any():
        raise InputError(f"{path}: covers none of the study's grid. Check the file, and `geography.extent`.")
    unread = within.size > _READ_WHOLE and within.min() < 1 - 1e-9
    with open_grids(path, window=window_of(grid) if unread else None) as data:
        for part in _parts(data, names, path):
            layer = read_layer(part, names, path, year)
            tonnes = layer.amounts * cell_area(layer.amounts) if layer.per_area else layer.amounts
            beyond = np.nan if unread else float(tonnes.values.sum(0)[cut := within < 1 - 1e-9] @ (1 - within[cut]))
            yield part, regrid_extensive(tonnes, grid).values, beyond


def _add_grids(tally: Tally, files: Sequence[Path], names: Names, grid: xr.Dataset, year: int) -> None:
    given = _survey(files, names)
    _warn_of_carbon(given, f"The gridded files of `{names.key}`")
    beyond: dict[str, float] = defaultdict(float)
    unsourced: dict[str, None] = {}
    for path in files:
        for part, tonnes, lost in _layers(path, names, grid, year):
            beyond[str(part.pollutant)] += lost
            unsourced |= {} if part.source else {path.name: None}
            for name in _counted_as(str(part.pollutant), given):
                tally.add((name, part.source or DEFAULT_SOURCE), tonnes)
    if unsourced:
        logger.warning(
            f"With no sectors given, all of {listing(unsourced, 3)} counts as {DEFAULT_SOURCE}, and is released as "
            "the air model releases that source. Files by sector place traffic and stoves at the ground."
        )
    if cut := {name: tonnes for name, tonnes in beyond.items() if tonnes}:
        what = "all that they emit" if np.isnan([*cut.values()]).any() else _tonnes(cut)
        logger.warning(f"The gridded files of `{names.key}` are cut to the grid, which leaves out {what} beyond it.")


def load_emissions(
    entry: EmissionFiles | None,
    key: str,
    pollutants: Sequence[str],
    geography: xr.Dataset,
    grid: GridSettings,
    year: int,
) -> xr.Dataset:
    """Tonnes over (source, time, lat, lon) of each of the study's `pollutants`. No entry emits nothing."""
    tally = Tally(geography)
    if entry:
        names, (tables, grids) = Names(entry, key), _files(entry, key)
        _add_tables(tally, tables, names, geography, drop=entry.beyond == "drop")
        _add_grids(tally, grids, names, geography, year)
    regions, shares = cell_shares(geography)
    profiles = load_profiles(grid, year, geography["region"].values.tolist())
    return tally.gridded(
        pollutants, year, lambda name, source: profile_of(profiles, source, name, regions, year) @ shares
    )


def check(
    entries: Mapping[str, EmissionFiles],
    known: Known,
    problems: Problems,
    geography: GeographySettings | None,
    grid: GridSettings,
) -> None:
    """Lay the grid, and put every entry on it. Without a grid, read what can be read."""
    laid = None
    if geography and (geography.extent or geography.boundaries):
        with problems.collect():
            laid = load_geography(geography, None)[2]
            known.regions = laid["region"].values.tolist()
            known.uninhabited = uninhabited(laid) if geography.population else ()
    for name, entry in entries.items():
        with problems.collect():
            pollutants = pollutants_of(entry, f"emissions.{name}")
            if laid is not None:
                load_emissions(entry, f"emissions.{name}", pollutants, laid, grid, known.year)
