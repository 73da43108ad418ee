"""Reading a full-size CEADs workbook and tidy folder, and ten times as many cells. The tables are generated."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from harness import Figure, peak_gb, show

from leeward.economy.formats.bare import MAINLAND
from leeward.economy.formats.ceads import read_ceads_economy
from leeward.economy.formats.tidy import read_tidy_economy, write_tidy_economy
from leeward.paths import ROOT

READERS = {"CEADs workbook": read_ceads_economy, "tidy folder": read_tidy_economy}
SECTORS = (42, 135)
"""135 sectors give ten times the cells of 42."""


def write(folder: Path, sectors: int) -> None:
    sys.path.append(str(ROOT / "tests"))
    from formats_support import balanced_economy, ceads_rows, write_ceads

    economy, errors = balanced_economy(MAINLAND, [f"sector {k}" for k in range(sectors)])
    write_ceads(folder / "CEADs workbook", {"Table": ceads_rows(economy, errors)})
    write_tidy_economy(economy, folder / "tidy folder")


def apart(*arguments: object) -> list[float]:
    """Run a step in a process of its own, so that its peak memory is its own."""
    done = subprocess.run([sys.executable, __file__, *map(str, arguments)], check=True, stdout=subprocess.PIPE)
    return [float(word) for word in done.stdout.split()]


def measure() -> Iterator[Figure]:
    costs = {}
    for sectors in SECTORS:
        with tempfile.TemporaryDirectory() as folder:
            apart("write", folder, sectors)
            costs |= {(name, sectors): apart("read", Path(folder) / name) for name in READERS}
    for name in READERS:
        (took, memory), (took_more, memory_more) = (costs[name, sectors] for sectors in SECTORS)
        yield Figure(f"Read a {name} of 31 × 42", took, "s", at_most=5 if "CEADs" in name else 3)
        yield Figure(f"Peak memory for that {name}", memory, "GB", at_most=1 if "CEADs" in name else 0.5)
        yield Figure(f"Read a {name} with ten times the cells", took_more / took, "times as long", at_most=15)
        yield Figure(
            f"Peak memory for that larger {name}", memory_more, "GB", at_most=10 * memory if "CEADs" in name else 2
        )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", folder, sectors]:
            write(Path(folder), int(sectors))
        case ["read", path]:
            start = time.perf_counter()
            READERS[Path(path).name](path)
            print(time.perf_counter() - start, peak_gb())
        case _:
            show(measure())
