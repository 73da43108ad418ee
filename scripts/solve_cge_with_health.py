from pathlib import Path

from leeward.air.settings import AirSettings
from leeward.air.stored import load_atmosphere
from leeward.cge.feedback import with_health
from leeward.cge.load_path import load_path
from leeward.cge.settings import CgeScenario, CgeSettings
from leeward.files.results import read_netcdf, write_netcdf
from leeward.health.settings import HealthSettings
from leeward.study.job import job

with job(snakemake.log[0]):
    params, accounts = snakemake.params, read_netcdf(snakemake.input.benchmark)
    settings, scenario = CgeSettings.model_validate(params.settings), CgeScenario.model_validate(params.scenario)
    path = load_path(settings, snakemake.wildcards.path, scenario, accounts, params.year)
    atmosphere = load_atmosphere(AirSettings.model_validate(params.air), Path(params.results))
    health = HealthSettings.model_validate(params.health)
    path = with_health(path, atmosphere, health, params.year, feedback=scenario.feedback)
    write_netcdf(path.solve(), snakemake.output.path)
