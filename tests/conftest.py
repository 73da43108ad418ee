import fcntl
import os
from pathlib import Path

import pytest
from hypothesis import settings
from support import succeed

from leeward.paths import bundled

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def _folder(variable):
    if not os.environ.get(variable):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{variable} is not set")
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="session")
def data():
    """The real public inputs."""
    return _folder("LEEWARD_DATA")


@pytest.fixture(scope="session")
def reference():
    """Independent expected results."""
    return _folder("LEEWARD_REFERENCE")


@pytest.fixture(scope="session")
def study_results(tmp_path_factory):
    """`study_results("china-2007", "health/impacts.csv")` makes those results and returns the study's folder.

    Each shipped study is run once for all tests, which must not change its files. LEEWARD_TEST_RUNS names a
    folder in which to keep the runs from one pytest call to the next.
    """
    base = tmp_path_factory.getbasetemp()
    runs = Path(os.environ.get("LEEWARD_TEST_RUNS") or (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base))

    def make(name, *targets):
        if name == "example":
            targets = ()  # tests need all of it, and one run is quicker than its parts
        else:
            _folder("LEEWARD_DATA")
        folder = runs / f"run-{name}"
        folder.mkdir(parents=True, exist_ok=True)
        results = folder / "results" / name
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if "LEEWARD_TEST_RUNS" in os.environ or not all((results / t).exists() for t in targets or ["report.html"]):
                config = None if name == "example" else bundled(f"{name}.yaml")
                succeed(folder, *(f"results/{name}/{target}" for target in targets), config=config, cores=2)
        return results

    return make
