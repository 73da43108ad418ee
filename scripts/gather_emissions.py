from leeward.files.results import read_netcdf
from leeward.impact.compare import emission_table
from leeward.study.job import job

with job(snakemake) as run:
    emissions = map(read_netcdf, snakemake.input.emissions)
    run.write(table=emission_table(dict(zip(run.study.simulations, emissions, strict=True))))
