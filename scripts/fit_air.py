from leeward.study.job import job

with job(snakemake) as run:
    run.write(background=[run.chain.background], parameters=run.chain.parameters)
