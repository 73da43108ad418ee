"""Public data by pinned address and checksum, from `config/data_versions.csv`."""

import csv
import hashlib
import os
import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from leeward.errors import InputError, unknown
from leeward.files.atomic import atomic
from leeward.paths import bundled


@dataclass(frozen=True)
class Version:
    """One pinned file."""

    file: str
    publisher: str
    licence: str
    sha256: str
    url: str


@cache
def versions() -> dict[str, Version]:
    with bundled("data_versions.csv").open(encoding="utf-8", newline="") as lines:
        return {row["file"]: Version(**row) for row in csv.DictReader(lines)}


def version_of(name: str) -> Version:
    if name not in versions():
        raise InputError(f"config/data_versions.csv: {unknown('data file', name, versions())}")
    return versions()[name]


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def locate(version: Version) -> Path:
    """A verified copy: in `LEEWARD_DATA` if that is set, or else in the cache, downloaded if need be."""
    if not (folder := os.environ.get("LEEWARD_DATA")):
        return _download(version)
    path = Path(folder, version.file)
    if not path.is_file():
        raise InputError(f"{path}: no such file in LEEWARD_DATA. Get it from {version.url}, or unset LEEWARD_DATA.")
    if (found := checksum(path)) != version.sha256:
        raise InputError(
            f"{path}: wrong checksum: SHA-256 is {found}, not {version.sha256}. Get it again from {version.url}."
        )
    return path


def _download(version: Version) -> Path:
    import pooch

    cache_folder = os.environ.get("LEEWARD_CACHE") or pooch.os_cache("leeward")
    name = f"{version.sha256[:16]}-{Path(version.file).name}"
    downloader = pooch.HTTPDownloader(progressbar=True, timeout=60)
    try:
        return Path(pooch.retrieve(version.url, f"sha256:{version.sha256}", name, cache_folder, downloader=downloader))
    except OSError as error:
        raise InputError(
            f"{version.file}: cannot be downloaded from {version.url} ({error}). "
            "Try again, or put it in the folder that LEEWARD_DATA names."
        ) from error
    except ValueError as error:
        raise InputError(f"{version.file}: wrong checksum for the download from {version.url}. {error}") from error


def retrieve(version: Version, target: str | Path) -> None:
    with atomic(target) as scratch:
        shutil.copyfile(locate(version), scratch)
