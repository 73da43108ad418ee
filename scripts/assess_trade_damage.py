from leeward.files.results import read_csv, read_netcdf, write_csv
from leeward.health.load import load_assessment
from leeward.health.settings import HealthSettings
from leeward.study.job import job
from leeward.value_chain.damage import damage_tables

with job(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    health, population = HealthSettings.model_validate(params.health), read_netcdf(files.geography)["population"]
    assessment = load_assessment(health, population, read_netcdf(files.baseline), year=params.year, seed=params.seed)
    tables = damage_tables(assessment, read_netcdf(files.fields), read_csv(files.trade), params.benefits)
    for name, path in snakemake.output.items():
        write_csv(tables[name], path)
