"""What a rule depends on and where it writes, worked out from the study."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from leeward.errors import InputError, Problems
from leeward.files.retrieve import version_of
from leeward.files.settings import DATA, EXAMPLE, input_files
from leeward.study.example.write import module_of
from leeward.study.settings import Study

_SIDECARS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def settings(value: BaseModel | Any, exclude: set[str] | None = None) -> Any:
    """Settings as plain data, which Snakemake compares from run to run and a script validates again."""
    return to_jsonable_python(value, exclude=exclude, by_alias=True)


def fetched(study: Study, path: Path, scheme: str) -> str | None:
    """The NAME of a `data:NAME` or `example:NAME` path, and None for any other."""
    folder = study.results / "inputs" / scheme
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else None


def members(study: Study, path: Path) -> list[Path]:
    """The files that stand for an input. A folder's date does not change when a file in it is edited."""
    if (name := fetched(study, path, EXAMPLE)) is not None:
        module_of(part := name.split("/")[0])
        return [study.results / "inputs" / EXAMPLE / part]
    if (name := fetched(study, path, DATA)) is not None:
        version_of(name)
        return [path]
    if not path.exists():
        raise InputError(f"no such file or folder: {path}")
    if path.is_dir():
        # A Zarr store has a file for each of thousands of chunks: its metadata stands for it.
        inner = path.glob("*") if path.suffix == ".zarr" else path.rglob("[!.~]*")
        return sorted(file for file in inner if file.is_file())
    if path.suffix.lower() == ".shp":
        return sorted({path, *(file for file in map(path.with_suffix, _SIDECARS) if file.exists())})
    return [path]


def used_inputs(study: Study) -> Iterator[tuple[str, Path]]:
    """Every input of the study, by key, but for those of analyses that it does not run."""
    idle = {"value_chain", "inequity", "cge", "pvar"} - set(study.analyses)
    idle |= set() if study.air else {"geography", "grid"}
    return ((key, path) for key, path in input_files(study) if key.split(".")[0] not in idle)


def require_inputs(study: Study) -> None:
    """Name every missing input before any job starts."""
    problems = Problems()
    for key, path in used_inputs(study):
        try:
            members(study, path)
        except InputError as error:
            problems.add(f"key {key}: {error}")
    problems.raise_any()


def files(study: Study, *sections: Any) -> list[str]:
    """The files that some settings name."""
    return list(dict.fromkeys(str(file) for _, path in input_files(sections) for file in members(study, path)))


def brings_inputs(config: dict[str, Any]) -> bool:
    """Whether `--config` names input files of its own, and so is a study and not a change to the example."""
    return any("path" in str(config.get(section)) for section in ("economy", "stressors", "pvar"))


def stages(study: Study) -> list[str]:
    """The rule files that a study needs, in the order of the chain."""
    wanted = {
        "economy": study.economy,
        "emissions": study.stressors,
        "spillover": study.policies,
        "grid": study.air,
        "air": study.air,
        "health": study.health,
        "sweep": study.sweep and study.policies,
        "export": study.economy,
        **{name: name in study.analyses for name in ("value_chain", "inequity", "cge", "pvar")},
    }
    return [stage for stage, needed in wanted.items() if needed]
