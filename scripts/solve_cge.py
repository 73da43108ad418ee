from leeward.cge.load_path import load_path
from leeward.cge.settings import CgeScenario, CgeSettings
from leeward.files.results import read_netcdf, write_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    params, accounts = snakemake.params, read_netcdf(snakemake.input.benchmark)
    settings, scenario = CgeSettings.model_validate(params.settings), CgeScenario.model_validate(params.scenario)
    path = load_path(settings, snakemake.wildcards.path, scenario, accounts, params.year)
    write_netcdf(path.solve(), snakemake.output.path)
