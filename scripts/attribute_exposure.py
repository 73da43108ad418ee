from pathlib import Path

from leeward.air.settings import AirSettings
from leeward.files.results import write_csv, write_netcdf
from leeward.health.settings import HealthSettings
from leeward.inequity.load import run_inequity
from leeward.inequity.settings import InequitySettings
from leeward.study.job import job

with job(snakemake.log[0]):
    params = snakemake.params
    settings = InequitySettings.model_validate(params.settings)
    air, health = AirSettings.model_validate(params.air), HealthSettings.model_validate(params.health)
    results = run_inequity(settings, air, health, Path(params.results), params.year, params.resolution)
    write_netcdf(results.fields, snakemake.output.fields)
    for name, table in results.tables.items():
        write_csv(table, snakemake.output[name])
