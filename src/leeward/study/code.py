"""Which library code a result rests on. Snakemake watches a rule's script alone, so rules carry a hash of the rest."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from leeward.paths import PACKAGE, ROOT, bundled

_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+)(?: as \w+)?$)", re.MULTILINE)
_STUDY = PACKAGE / "study"


@cache
def imports(file: Path) -> frozenset[str]:
    """The dotted names that a file imports, inside functions too. Parsing every file would take a second."""
    names = set()
    for module, members, whole in _IMPORT.findall(file.read_text("utf-8")):
        names |= {module or whole, *(f"{module}.{name}" for name in re.findall(r"\w+", members))}
    return frozenset(names)


@cache
def _near(file: Path) -> frozenset[Path]:
    if file.parent == _STUDY:  # it knows every subject, and a stage names its own
        return frozenset()
    steps = (name.split(".")[1:] for name in imports(file) if name.startswith("leeward."))
    return frozenset(filter(Path.is_file, (PACKAGE.joinpath(*each).with_suffix(".py") for each in steps)))


def modules(*files: Path) -> set[Path]:
    """Some files, and the package's modules that they import, directly or not."""
    found, waiting = set(files), list(files)
    while waiting:
        new = _near(waiting.pop()) - found
        found |= new
        waiting += new
    return found


def science(subject: str) -> list[Path]:
    """A subject's modules, but for those that draw."""
    files = (PACKAGE / subject).rglob("*.py")
    return [file for file in files if not any(name.startswith("leeward.drawing") for name in imports(file))]


@cache
def subject_hash(subject: str) -> str:
    """A digest of the code with which the chain computes a subject's results."""
    return _digest(modules(*science(subject), *(_STUDY / f"{name}.py" for name in ("chain", "simulation"))))


@cache
def script_hash(script: str) -> str:
    """A digest of the library code that `scripts/<script>.py` imports."""
    return _digest(modules(ROOT / "scripts" / f"{script}.py"))


@cache
def example_hash(part: str) -> str:
    """A digest of what makes up one part of the example."""
    return _digest({*modules(_STUDY / "example" / f"{part}.py"), bundled("parameters/china_provinces_2007.csv")})


def source_hash() -> str:
    """A digest of all the library's code, the scripts and the rules."""
    library = (file for file in PACKAGE.rglob("*.py") if "_bundle" not in file.relative_to(PACKAGE).parts)
    return _digest([*library, ROOT / "Snakefile", *ROOT.glob("workflow/rules/*.smk"), *ROOT.glob("scripts/*.py")])


@cache
def _file_digest(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest()


def _digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(sorted(map(_file_digest, files)))).hexdigest()[:16]
