from leeward.study.job import job

with job(snakemake) as run:
    built = run.chain.build_allocation()
    run.write(**built | {"comparison": [built["comparison"]]})
