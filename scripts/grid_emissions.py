from leeward.study.job import job

with job(snakemake) as run:
    run.write(grid=run.chain.simulation(snakemake.wildcards.simulation).gridded())
