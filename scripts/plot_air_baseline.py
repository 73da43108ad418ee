from leeward.air.chapter import air_chapter
from leeward.study.job import job

with job(snakemake) as run:
    chapter = air_chapter(run.results, run.study.illustrative, run.study.air, shares=bool(snakemake.input.shares))
    chapter.write(snakemake.output.chapter)
