"""Writes the example's input files: one folder, and one module of this package, for each part."""

from importlib import import_module
from pathlib import Path

from leeward.errors import InputError, unknown

PARTS = ("economy", "geography", "air", "health", "inequity", "cge", "pvar")


def module_of(part: str) -> str:
    if part not in PARTS:
        raise InputError(unknown("part of the example", part, PARTS))
    return f"leeward.study.example.{part}"


def write_part(part: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    import_module(module_of(part)).write(folder)
