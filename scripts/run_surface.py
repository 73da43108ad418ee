from pathlib import Path

from leeward.air.settings import AirSettings
from leeward.air.stored import answers
from leeward.files.results import write_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    params = snakemake.params
    air = AirSettings.model_validate(params.settings)
    runs = answers(air.model, air, Path(params.results), params.runs)
    for answer, path in zip(runs, snakemake.output.runs, strict=True):
        write_netcdf(answer, path)
