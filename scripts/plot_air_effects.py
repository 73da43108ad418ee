from leeward.air.chapter import effects_chapter
from leeward.study.job import job

with job(snakemake) as run:
    name = snakemake.wildcards.scenario
    effects_chapter(run.results, run.study.illustrative, name, run.study.scenarios[name].policy_area).write(
        snakemake.output.chapter
    )
