import pandas as pd

from leeward.files.results import read_csv, write_csv
from leeward.study.job import job

with job(snakemake.log[0]):
    write_csv(pd.concat(map(read_csv, snakemake.input.tables)), snakemake.output.table)
