from leeward.study.job import job

with job(snakemake) as run:
    run.write(parameters=run.chain.parameters)
