from leeward.cge.chapter import cge_chapter
from leeward.study.job import job

with job(snakemake) as run:
    study, params = run.study, snakemake.params
    chapter = cge_chapter(run.results, study.cge, params.ozone, health=params.health, illustrative=study.illustrative)
    chapter.write(snakemake.output.chapter)
