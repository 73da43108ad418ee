from leeward.study.job import job

with job(snakemake) as run:
    simulation = run.chain.simulation(snakemake.wildcards.simulation)
    run.write(grid=simulation.gridded(), emissions=simulation.emissions)
