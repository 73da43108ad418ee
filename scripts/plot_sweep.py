from leeward.appraisal.chapter import sweep_chapter
from leeward.files.results import join_csv, read_csv
from leeward.study.job import job

with job(snakemake) as run:
    join_csv(snakemake.input.batches, snakemake.output.table)
    table, parameters = read_csv(snakemake.output.table), list(run.study.sweep.parameters)
    sweep_chapter(run.results, run.study.illustrative, table, parameters).write(snakemake.output.chapter)
