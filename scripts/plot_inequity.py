from leeward.inequity.chapter import inequity_chapter
from leeward.study.job import job

with job(snakemake) as run:
    chapter = inequity_chapter(
        run.results, run.study.illustrative, run.study.inequity.published, observed=snakemake.params.observed
    )
    chapter.write(snakemake.output.chapter)
