from leeward.air.effects import annual_fields, effects_table, exposure_table
from leeward.files.results import read_netcdf
from leeward.study.job import job

with job(snakemake) as run:
    given, population = snakemake.input, read_netcdf(snakemake.input.geography)["population"]
    simulations, changes = (
        {name: read_netcdf(file, annual_fields) for name, file in zip(names, files, strict=True)}
        for names, files in ((run.study.simulations, given.simulations), (run.study.compared, given.changes))
    )
    run.write(exposure=exposure_table(simulations, population), effects=effects_table(changes, population))
