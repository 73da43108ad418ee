from leeward.air.chapter import air_chapter
from leeward.study.job import job

with job(snakemake) as run:
    shown = {"shares": bool(snakemake.input.shares), "emits": snakemake.params.emits}
    air_chapter(run.results, run.study.illustrative, run.study.air, **shown).write(snakemake.output.chapter)
