from pathlib import Path

from leeward.health.chapter import health_chapter
from leeward.study.job import job

with job(snakemake) as run:
    health_chapter(run.results, run.study.illustrative, Path(snakemake.input.part)).write(snakemake.output.chapter)
