from pathlib import Path

from leeward.air.chapter import air_chapter
from leeward.air.settings import AirSettings
from leeward.study.job import job

with job(snakemake.log[0]):
    params = snakemake.params
    air = AirSettings.model_validate(params.settings)
    air_chapter(Path(params.results), air, params.areas, params.illustrative).write(snakemake.output.chapter)
