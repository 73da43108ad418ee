"""The frame around every job's script."""

import gc
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from leeward.errors import LeewardError
from leeward.paths import PACKAGE

if TYPE_CHECKING:
    from leeward.study.chain import Chain
    from leeward.study.settings import Study
    from leeward.study.stages import Stages

RESOLVED = "resolved"
"""The key of Snakemake's config under which jobs get the checked study."""

PACKAGE_VARIABLE = "LEEWARD_PACKAGE"
"""The Snakefile sets it to the package's folder, which each conda environment links to when it is made."""


class Job:
    """One job's view of the study. Each part is imported at its use, since a download's environment has none."""

    def __init__(self, snakemake: Any) -> None:
        self._output, self._inputs, self._config = snakemake.output, set(map(Path, snakemake.input)), snakemake.config
        self.results = Path("results", self._config[RESOLVED]["name"])

    @cached_property
    def stages(self) -> "Stages":
        from leeward.study.settings import Study
        from leeward.study.stages import Stages

        return Stages(Study.model_validate(self._config[RESOLVED]))

    @property
    def study(self) -> "Study":
        return self.stages.study

    @cached_property
    def chain(self) -> "Chain":
        from leeward.study.chain import Chain

        return Chain(self.stages, lambda file: not self._inputs.isdisjoint([file, file.parent]))

    def write(self, **results: Any) -> None:
        """Write those of some results that the rule has outputs for. A named list of outputs takes a list."""
        from leeward.files.results import write_result

        for name, paths in self._output.items():
            if name in results and paths:
                pairs = [(results[name], paths)] if isinstance(paths, str) else zip(results[name], paths, strict=True)
                for result, path in pairs:
                    write_result(result, path)


@contextmanager
def job(snakemake: Any) -> Iterator[Job]:
    """Log to the job's file, and stamp a stage's results. A user's error ends it with its message alone."""
    gc.freeze()  # sweeping all that the imports made would take a tenth of a short job
    handler = logging.FileHandler(snakemake.log[0], mode="w", encoding="utf-8")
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
        run, stage = Job(snakemake), snakemake.params.get("stage")
        fingerprint = stage and run.stages.fingerprint(*stage)
        yield run
        if stage and ("chain" not in vars(run) or run.chain.sound):
            for output in map(Path, snakemake.output):
                for file in output.glob("[!.]*") if output.is_dir() else [output]:
                    run.stages.stamp(file, fingerprint)
    except LeewardError as error:
        logger.error("%s", error)
        sys.exit(f"\nleeward: {error}\n")
    except Exception:
        logger.exception("unexpected failure")
        raise
    finally:
        handler.close()
