from leeward.policy.chapter import spillover_chapter
from leeward.study.job import job

with job(snakemake) as run:
    name = snakemake.wildcards.scenario
    spillover_chapter(run.results, run.study.illustrative, name, run.study.scenarios[name]).write(
        snakemake.output.chapter
    )
