from leeward.air.observations import load_observed
from leeward.air.settings import ObservedSettings
from leeward.files.results import read_netcdf, write_netcdf
from leeward.grid.settings import PopulationSettings
from leeward.study.job import job

with job(snakemake.log[0]):
    params, geography = snakemake.params, read_netcdf(snakemake.input.geography)
    population = params.population and PopulationSettings.model_validate(params.population)
    observed = load_observed(ObservedSettings.model_validate(params.settings), geography, params.year, population)
    write_netcdf(observed, snakemake.output.observed)
