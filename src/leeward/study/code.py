"""Which library code a script runs. Snakemake watches the script alone, so rules carry a hash of the rest."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from leeward.paths import PACKAGE, ROOT


def _statements(nodes: list) -> Iterator[ast.AST]:
    for node in nodes:
        yield node
        typing_only = isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"
        for block in ("orelse",) if typing_only else ("body", "orelse", "finalbody", "handlers", "cases"):
            yield from _statements(getattr(node, block, []))


@cache
def imports(file: Path) -> frozenset[str]:
    """The dotted names that a file imports at run time, inside functions too."""
    names: set[str] = set()
    for node in _statements(ast.parse(file.read_bytes(), file).body):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)}
    return frozenset(names)


def modules(file: Path) -> set[Path]:
    """The package's modules that a file imports, directly or not."""
    found: set[Path] = set()
    waiting = [file]
    while waiting:
        parts = (name.split(".") for name in imports(waiting.pop()))
        near = {PACKAGE.joinpath(*steps[1:]).with_suffix(".py") for steps in parts if steps[0] == "leeward"}
        new = {module for module in near - found if module.is_file()}
        found |= new
        waiting += new
    return found


def code_hash(script: str, *loaded: str) -> str:
    """A digest of the library code that `scripts/<script>.py` can reach, and of modules that it loads by name."""
    extra = [PACKAGE.joinpath(*name.split(".")[1:]).with_suffix(".py") for name in loaded]
    return _digest(sorted(set(extra).union(*map(modules, [ROOT / "scripts" / f"{script}.py", *extra]))))


def source_hash() -> str:
    """A digest of all the library's code, the scripts and the rules."""
    rules = [ROOT / "Snakefile", *sorted(ROOT.glob("workflow/rules/*.smk")), *sorted(ROOT.glob("scripts/*.py"))]
    library = sorted(file for file in PACKAGE.rglob("*.py") if "_bundle" not in file.relative_to(PACKAGE).parts)
    return _digest([*library, *rules])


def _digest(files: list[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
