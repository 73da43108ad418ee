from leeward.pvar.chapter import pvar_chapter
from leeward.study.job import job

with job(snakemake) as run:
    pvar_chapter(run.results, run.study.pvar, run.study.illustrative).write(snakemake.output.chapter)
