from leeward.air.chapter import air_chapter
from leeward.study.job import job

with job(snakemake) as run:
    air_chapter(run.results, run.study.illustrative, run.study.air).write(snakemake.output.chapter)
