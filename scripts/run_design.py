from leeward.study.job import job

with job(snakemake) as run:
    run.write(runs=run.chain.design_runs())
