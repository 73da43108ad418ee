from pathlib import Path

import pandas as pd

from leeward.appraisal.chapter import sweep_chapter
from leeward.files.results import read_csv, write_csv
from leeward.study.job import job

with job(snakemake.log[0]):
    params, table = snakemake.params, pd.concat(map(read_csv, snakemake.input.points))
    write_csv(table, snakemake.output.table)
    sweep_chapter(Path(params.results), params.illustrative, table, params.parameters).write(snakemake.output.chapter)
