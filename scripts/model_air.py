from leeward.study.job import job

with job(snakemake) as run:
    names = run.study.simulations_of(snakemake.wildcards.get("scenario"))
    run.write(modelled=(run.chain.simulation(name).modelled for name in names))
