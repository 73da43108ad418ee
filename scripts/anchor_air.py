from leeward.air.anchor import finished
from leeward.air.effects import effect_fields, effects_table, exposure_table
from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    given, params, output = snakemake.input, snakemake.params, snakemake.output
    modelled, ozone = (
        dict(zip(params.simulations, map(read_netcdf, paths), strict=False)) for paths in (given.modelled, given.ozone)
    )
    simulations = finished(modelled, read_netcdf(given.observed[0])["pm25"] if given.observed else None, ozone)
    changes = {scenario: effect_fields(simulations, scenario) for scenario in params.scenarios}
    for fields, path in zip(
        [*simulations.values(), *changes.values()], [*output.simulations, *output.changes], strict=True
    ):
        write_netcdf(fields, path)
    population = read_netcdf(given.geography)["population"]
    write_csv(exposure_table(simulations, population), output.exposure)
    write_csv(effects_table(changes, population), output.effects)
