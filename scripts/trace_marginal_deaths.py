from pathlib import Path

from leeward.air.settings import AirSettings
from leeward.air.stored import load_atmosphere
from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.health.load import load_assessment
from leeward.health.settings import HealthSettings
from leeward.study.job import job
from leeward.value_chain.marginal import marginal_deaths, receptor_slopes

with job(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    atmosphere = load_atmosphere(AirSettings.model_validate(params.air), Path(params.results))
    health, baseline = HealthSettings.model_validate(params.health), read_netcdf(files.baseline)
    population = atmosphere.geography["population"]
    assessment = load_assessment(health, population, baseline, year=params.year, seed=0, draws=0)
    economy, emissions = read_netcdf(files.economy), read_netcdf(files.emissions)["emissions"]
    marginal = marginal_deaths(atmosphere, receptor_slopes(assessment, baseline), economy, emissions)
    write_netcdf(marginal.by_cell, snakemake.output.by_cell)
    for name, table in marginal.tables.items():
        write_csv(table, snakemake.output[name])
