from pathlib import Path

from leeward.health.chapter import health_chapter
from leeward.study.job import job

with job(snakemake.log[0]):
    chapter = Path(snakemake.output.chapter)
    health_chapter(chapter.parents[1], snakemake.params.illustrative).write(chapter)
