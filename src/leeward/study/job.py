"""The frame around every job's script."""

import gc
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from leeward.errors import LeewardError
from leeward.paths import PACKAGE

PACKAGE_VARIABLE = "LEEWARD_PACKAGE"
"""The Snakefile sets it to the package's folder, which each conda environment links to when it is made."""


@contextmanager
def job(log: str | Path) -> Iterator[None]:
    """Log to the job's file. End a user's error with its message alone, and a bug with its traceback."""
    gc.freeze()  # sweeping all that the imports made would take a tenth of a short job
    handler = logging.FileHandler(log, mode="w", encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(levelname)s %(name)s: %(message)s"))
    logging.getLogger().addHandler(handler)
    logging.captureWarnings(True)
    logger = logging.getLogger("leeward")
    logger.setLevel(logging.INFO)
    try:
        if (expected := os.environ.get(PACKAGE_VARIABLE, str(PACKAGE))) != str(PACKAGE):
            raise LeewardError(
                f"this job's environment holds the leeward in {PACKAGE}, and the workflow runs the one in {expected}. "
                "Delete the environment, which is under .snakemake/conda unless --conda-prefix says otherwise."
            )
        yield
    except LeewardError as error:
        logger.error("%s", error)
        sys.exit(f"\nleeward: {error}\n")
    except Exception:
        logger.exception("unexpected failure")
        raise
    finally:
        handler.close()
