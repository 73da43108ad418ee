from leeward.grid.chapter import grid_chapter
from leeward.study.job import job

with job(snakemake) as run:
    chapter = grid_chapter(
        run.results,
        snakemake.params.illustrative,
        boundaries=snakemake.params.boundaries,
        profiles=snakemake.params.profiles,
        compared=bool(snakemake.input.comparison),
    )
    chapter.write(snakemake.output.chapter)
