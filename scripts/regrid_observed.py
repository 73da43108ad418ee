from leeward.study.job import job

with job(snakemake) as run:
    run.write(observed=run.chain.observed)
