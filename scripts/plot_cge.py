from pathlib import Path

from leeward.cge.chapter import cge_chapter
from leeward.cge.settings import CgeSettings
from leeward.study.job import job

with job(snakemake.log[0]):
    params = snakemake.params
    settings = CgeSettings.model_validate(params.settings)
    chapter = cge_chapter(
        Path(params.results), settings, params.ozone, health=params.health, illustrative=params.illustrative
    )
    chapter.write(snakemake.output.chapter)
