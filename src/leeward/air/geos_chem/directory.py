"""A run directory of GEOS-Chem Classic 14. Its files are edited as text: a YAML library would turn the time 020000
into the octal number 8192."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import yaml

from leeward.errors import InputError, listing

SETTINGS, HEMCO, DIAGNOSTICS, HISTORY = "geoschem_config.yml", "HEMCO_Config.rc", "HEMCO_Diagn.rc", "HISTORY.rc"
EDITED = (SETTINGS, HEMCO, DIAGNOSTICS, HISTORY)
BOUNDARIES = "BoundaryConditions/GEOSChem.BoundaryConditions.$YYYY$MM$DD_0000z.nc4"

_AEROSOLS = ("PM25", "AerMassSO4", "AerMassNIT", "AerMassNH4", "AerMassBC", "TotalOA")
_DAY, _HOUR = "00000001 000000", "00000000 010000"


def days(start: date, end: date) -> list[date]:
    """From `start` to the day before `end`."""
    return [start + timedelta(day) for day in range((end - start).days)]


def restart_name(day: date) -> str:
    return f"Restarts/GEOSChem.Restart.{day:%Y%m%d}_0000z.nc4"


def output_name(collection: str, day: date) -> str:
    """Outputs carry the time at which their averaging starts."""
    return f"OutputDir/GEOSChem.{collection}.{day:%Y%m%d}_0000z.nc4"


def diagnostics_name(month: date) -> str:
    return f"OutputDir/HEMCO_diagnostics.{month:%Y%m%d}0000.nc"


@dataclass(frozen=True)
class Axis:
    """The model's cells in latitude or in longitude."""

    low: float
    high: float
    step: float
    centred: bool
    """Whether `low` is a cell's centre and not its edge."""
    rim: tuple[int, int]
    """The cells at each end that only take up the boundary conditions."""


@dataclass(frozen=True)
class RunDirectory:
    """What a user's run directory holds."""

    path: Path
    texts: Mapping[str, str]
    """The files to edit, and those that HEMCO's includes."""
    companions: Mapping[str, Path]
    """The other files of the directory that these name."""
    species: frozenset[str]
    nested: bool
    axes: Mapping[str, Axis]
    """`lat` and `lon`."""


def _text(path: Path) -> str:
    return path.read_text("utf-8", "surrogateescape")


def _companions(folder: Path, texts: Mapping[str, str]) -> dict[str, Path]:
    words = set(re.sub("#.*", "", "\n".join(texts.values())).translate(str.maketrans("'\",", "   ")).split())
    if outside := sorted(word for word in words if word.startswith(("../", "./../"))):
        raise InputError(f"{folder}: a copy of it cannot find {listing(outside, 3)}. Give full paths there.")
    firsts = {word.removeprefix("./").partition("/")[0] for word in words} - {"OutputDir", "Restarts", *texts}
    named = [entry for entry in sorted(folder.iterdir()) if entry.name in firsts]
    files = (file for entry in named for file in (sorted(entry.rglob("*")) if entry.is_dir() else [entry]))
    return {file.relative_to(folder).as_posix(): file for file in files if file.is_file()}


def read_run_directory(folder: Path) -> RunDirectory:
    if not folder.is_dir():
        raise InputError(f"there is no run directory {folder}. Make one with GEOS-Chem's createRunDir.sh.")
    if absent := [name for name in EDITED if not (folder / name).is_file()]:
        raise InputError(f"{folder}: lacks {listing(absent)}, so it is not a run directory of GEOS-Chem Classic 14.")
    texts = {name: _text(folder / name) for name in EDITED}
    for name in re.findall(r"^\s*>>>include\s+(?:\./)?([\w.-]+)\s*$", texts[HEMCO], re.MULTILINE):
        if (folder / name).is_file():
            texts[name] = _text(folder / name)
    try:
        settings = yaml.load(texts[SETTINGS], yaml.BaseLoader)  # every value stays text
        grid = settings["grid"]
        nest = grid["nested_grid_simulation"]
        nested = nest["activate"].lower() == "true"
        north, south, east, west = (int(cells) * nested for cells in nest["buffer_zone_NSEW"])
        steps = map(float, grid["resolution"].split("x"))
        lat, lon = (
            Axis(float(axis["range"][0]), float(axis["range"][1]), step, nested or axis[key].lower() == "true", rim)
            for axis, key, rim, step in zip(
                (grid["latitude"], grid["longitude"]),
                ("half_size_polar_boxes", "center_at_180"),
                ((south, north), (west, east)),
                steps,
                strict=True,
            )
        )
        species = frozenset(settings["operations"]["transport"]["transported_species"])
    except KeyError as error:
        raise InputError(f"{folder / SETTINGS}: lacks the key {error}.") from error
    except (yaml.YAMLError, ValueError, TypeError, IndexError, AttributeError) as error:
        raise InputError(f"{folder / SETTINGS}: its grid and species cannot be read ({error}).") from error
    return RunDirectory(folder, texts, _companions(folder, texts), species, nested, {"lat": lat, "lon": lon})


def set_value(text: str, key: str, value: str, place: Path) -> str:
    """Replace the value on the one line `key: value`, keeping its spacing and its comment."""
    line = rf"^([ \t]*{re.escape(key)}[ \t]*:[ \t]*)[^#\n]*?([ \t]*(?:#.*)?)$"
    edited, count = re.subn(line, lambda found: found[1] + value + found[2], text, flags=re.MULTILINE)
    if count != 1:
        raise InputError(f"{place}: must have one line `{key}:`, and has {count}.")
    return edited


def edit_settings(directory: RunDirectory, start: date, end: date) -> str:
    """geoschem_config.yml with the dates of a run."""
    text = directory.texts[SETTINGS]
    for key, day in (("start_date", start), ("end_date", end)):
        text = set_value(text, key, f"[{day:%Y%m%d}, 000000]", directory.path / SETTINGS)
    return text


def _with_collection(text: str, name: str, frequency: str, fields: Sequence[str], place: Path) -> str:
    """Turn a collection on, as daily files of surface means."""
    declared = re.search(r"^COLLECTIONS:.*?^::", text, re.MULTILINE | re.DOTALL)
    if not declared:
        raise InputError(f"{place}: has no list COLLECTIONS that ends with `::`.")
    names, count = re.subn(rf"#*('{name}')", r"\1", declared[0], count=1)
    if not count:
        names = names.removesuffix("::") + f"             '{name}',\n::"
    text = text.replace(declared[0], names)
    keys = {
        "template": "'%y4%m2%d2_%h2%n2z.nc4',",
        "frequency": frequency,
        "duration": _DAY,
        "mode": "'time-averaged'",
        "levels": "1,",
        "fields": f",\n{'':30}".join(f"'{field:29}'" for field in fields) + ",",
    }
    block = "".join(f"  {f'{name}.{key}:':28}{value}\n" for key, value in keys.items()) + "::"
    text, count = re.subn(rf"^[ \t]*{name}\.\w+:.*?^::", lambda _: block, text, count=1, flags=re.MULTILINE | re.DOTALL)
    return text if count else f"{text.rstrip()}\n{block}\n"


def edit_history(directory: RunDirectory, *, ozone: bool) -> str:
    """HISTORY.rc with daily PM2.5 and hourly ozone. Monthly means would start on the day that the spin-up does."""
    text, place = directory.texts[HISTORY], directory.path / HISTORY
    prefix = "SpeciesConcVV_" if "SpeciesConcVV_" in text else "SpeciesConc_"  # the second is 14.0's
    text = set_value(text, "EXPID", "./OutputDir/GEOSChem", place)
    for key in ("Restart.frequency", "Restart.duration"):
        text = set_value(text, key, "'End',", place)
    text = _with_collection(text, "AerosolMass", _DAY, _AEROSOLS, place)
    return _with_collection(text, "SpeciesConc", _HOUR, [f"{prefix}O3"], place) if ozone else text
