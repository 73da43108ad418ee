from leeward.study.job import job

with job(snakemake) as run:
    run.write(**run.chain.build_allocation())
