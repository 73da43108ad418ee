from leeward.files.results import join_csv
from leeward.study.job import job

with job(snakemake):
    join_csv(snakemake.input.tables, snakemake.output.table)
