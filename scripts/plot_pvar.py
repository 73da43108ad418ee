from pathlib import Path

from leeward.pvar.chapter import pvar_chapter
from leeward.pvar.settings import PvarSettings
from leeward.study.job import job

with job(snakemake.log[0]):
    settings = PvarSettings.model_validate(snakemake.params.settings)
    chapter = pvar_chapter(Path(snakemake.params.results), settings, snakemake.params.illustrative)
    chapter.write(snakemake.output.chapter)
