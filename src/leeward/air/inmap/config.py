"""InMAP's TOML files. A key that is left out defaults to InMAP's test data, so every one is required and written."""

import json
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from leeward.errors import InputError, listing
from leeward.files.text import read_text

CONFIG, OUTPUT, TOTAL = "inmap.toml", "output/concentrations.shp", "TotalPM25"

_GRID = ("VariableGridXo", "VariableGridYo", "VariableGridDx", "VariableGridDy", "Xnests", "Ynests", "HiResLayers")
_THRESHOLDS = ("PopDensityThreshold", "PopThreshold", "PopConcThreshold")
_ALWAYS = ("GridProj", "CensusPopColumns", "PopGridColumn")
_MORTALITY = {"1.2.1": "MortalityRateColumn", "1.9": "MortalityRateColumns"}
_FILES = {"InMAPData": "meteorology", "VariableGridData": "grid", "CensusFile": "people", "MortalityRateFile": "deaths"}
_SIDECARS = (".shp", ".shx", ".dbf", ".prj")


@dataclass(frozen=True)
class InmapConfig:
    """What a run takes from the user's file."""

    version: str
    grid: Mapping[str, Any]
    """The table `VarGrid`, without its files."""
    paths: Mapping[str, str]
    """Each file key's path within a run's folder. InMAP would expand `$` in the user's own, and cut out `.shp`."""
    files: Mapping[str, Path]
    """The user's file for each path within a run's folder."""

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the grid that `VarGrid` describes."""
        x, y, dx, dy, columns, rows = (self.grid[key] for key in _GRID[:6])
        return x, y, x + dx * columns[0], y + dy * rows[0]


def _check_types(grid: Mapping[str, Any], path: Path) -> None:
    kinds: dict[str, Any] = dict.fromkeys((*_GRID, *_THRESHOLDS), int | float)
    kinds |= dict.fromkeys(("Xnests", "Ynests", "CensusPopColumns"), list) | {"MortalityRateColumns": dict}
    if wrong := [key for key, value in grid.items() if not isinstance(value, kinds.get(key, str)) or value == []]:
        raise InputError(f"{path}: {listing(wrong)} in [VarGrid] is not of the type that InMAP expects.")
    if not any(f"+proj={name}" in grid["GridProj"] for name in ("lcc", "longlat")):
        raise InputError(f"{path}: InMAP can write results only for a GridProj of +proj=lcc or +proj=longlat.")


def read_inmap_config(path: Path, version: str, *, saved: bool) -> InmapConfig:
    """The grid and the data files of a user's TOML file. `saved` loads a grid instead of building one."""
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: cannot be read as TOML ({error}).") from error
    given = {key.lower(): value for key, value in table.items()}  # InMAP ignores the case of keys
    if isinstance(given.get("vargrid"), dict):
        given |= {key.lower(): value for key, value in given["vargrid"].items()}
    read = ["VariableGridData"] if saved else ["InMAPData", "CensusFile", "MortalityRateFile"]
    needed = [*read, *_ALWAYS, _MORTALITY[version], *(() if saved else (*_GRID, *_THRESHOLDS))]
    if absent := [key for key in needed if key.lower() not in given]:
        hint = f" Is it for InMAP {version}, as `version` says?" if _MORTALITY[version] in absent else ""
        raise InputError(f"{path}: lacks {listing(absent, 20)}, for which InMAP would use its test data.{hint}")
    keys = (*_GRID, *_THRESHOLDS, *_ALWAYS, _MORTALITY[version])
    grid = {key: given[key.lower()] for key in keys if key.lower() in given}
    _check_types(grid, path)
    grid |= {key: float(grid[key]) for key in (*_GRID[:4], *_THRESHOLDS) if key in grid}

    paths = {key: f"unused-{name}" for key, name in _FILES.items()}
    files: dict[str, Path] = {}
    for key in read:
        source = path.parent / os.path.expandvars(str(given[key.lower()]))
        paths[key] = f"inputs/{_FILES[key]}{source.suffix.lower()}"
        parts = [source.with_suffix(suffix) for suffix in _SIDECARS] if source.suffix == ".shp" else [source]
        files |= {f"inputs/{_FILES[key]}{part.suffix.lower()}": part for part in parts}
    if absent := [str(file) for file in files.values() if not file.is_file()]:
        raise InputError(
            f"{path}: names files that are not here: {listing(absent)}. Addresses must be downloaded first."
        )
    return InmapConfig(version, grid, paths, files)


def _table(name: str, values: Mapping[str, Any]) -> str:
    """JSON's strings, numbers and lists are also TOML's."""

    def literal(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    plain = {key: value for key, value in values.items() if not isinstance(value, dict)}
    lines = [f"[{name}]"] if name else []
    lines += [f"{key if key.isascii() and key.isalnum() else literal(key)} = {literal(plain[key])}" for key in plain]
    inner = [_table(f"{name}.{key}".lstrip("."), value) for key, value in values.items() if key not in plain]
    return "\n".join(["\n".join(lines) + "\n", *inner])


def run_config(config: InmapConfig, shapefiles: Sequence[str], iterations: int) -> str:
    """The TOML of one run, in the dialect of the program. It asks for concentrations alone."""
    values: dict[str, Any] = {
        "InMAPData": config.paths["InMAPData"],
        "VariableGridData": config.paths["VariableGridData"],
        "EmissionsShapefiles": list(shapefiles),
        "EmissionUnits": "kg/year",  # its tons are short tons
        "OutputFile": OUTPUT,
        "OutputAllLayers": False,
        "NumIterations": iterations,
    }
    if config.version == "1.2.1":
        values |= {"HTTPAddress": "", "OutputVariables": [TOTAL]}
    else:
        values |= {"LogFile": "output/inmap.log", "EmissionMaskGeoJSON": ""}
        values["OutputVariables"] = {TOTAL: "PrimaryPM25 + pNH4 + pSO4 + pNO3 + SOA"}
    values["VarGrid"] = {**config.grid, **{key: config.paths[key] for key in ("CensusFile", "MortalityRateFile")}}
    return _table("", values)
