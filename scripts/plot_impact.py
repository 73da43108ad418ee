from leeward.impact.chapter import change_chapter, impact_chapter
from leeward.study.job import job

with job(snakemake) as run:
    study, said = run.study, snakemake.params.said
    if name := snakemake.wildcards.get("scenario"):
        chapter = change_chapter(run.results, study.illustrative, name)
    else:
        chapter = impact_chapter(run.results, study.illustrative, study.geography, study.air, **said)
    chapter.write(snakemake.output.chapter)
