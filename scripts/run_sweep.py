from leeward.appraisal.sweep import sweep_table
from leeward.study.job import job

with job(snakemake) as run:
    sweep = run.study.sweep
    run.write(
        table=sweep_table(run.chain.evaluate, run.study.scenarios[sweep.scenario], sweep, snakemake.params.points)
    )
