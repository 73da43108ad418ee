from leeward.labels import simulations_of
from leeward.study.job import job

with job(snakemake) as run:
    names = simulations_of(snakemake.wildcards.get("scenario"))[-2:]
    run.write(modelled=(run.chain.simulation(name).modelled for name in names))
