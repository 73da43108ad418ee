from pathlib import Path

import pandas as pd
import xarray as xr

from leeward.files.results import read_netcdf
from leeward.health.load import load_assessment
from leeward.health.outputs import write_results
from leeward.health.settings import HealthSettings
from leeward.study.job import job

with job(snakemake.log[0]):
    params = snakemake.params
    settings = HealthSettings.model_validate(params.settings)
    annual = [read_netcdf(path).drop_dims("time", errors="ignore") for path in snakemake.input.air]
    fields = xr.concat(annual, pd.Index(params.simulations, name="simulation", dtype=object), join="exact")
    population = read_netcdf(snakemake.input.geography)["population"]
    functions = list(dict.fromkeys([*settings.functions, *settings.sensitivity.functions]))
    assessment = load_assessment(
        settings, population, annual[0], year=params.year, seed=params.seed, functions=functions
    )
    write_results(assessment, fields, params.areas, Path(snakemake.output.notes).parent)
