from pathlib import Path

from leeward.inequity.chapter import inequity_chapter
from leeward.inequity.settings import Published
from leeward.study.job import job

with job(snakemake.log[0]):
    params = snakemake.params
    published = params.published and Published.model_validate(params.published)
    chapter = inequity_chapter(Path(params.results), params.illustrative, published, observed=params.observed)
    chapter.write(snakemake.output.chapter)
