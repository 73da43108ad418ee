from pathlib import Path

from leeward.health.outputs import join_results
from leeward.study.job import job

with job(snakemake) as run:
    join_results(list(map(Path, snakemake.input.parts)), run.results / "health")
