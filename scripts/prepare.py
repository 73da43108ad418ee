"""List the folder of each run."""

import pandas as pd

from leeward.air.runs import read_pointer
from leeward.files.results import write_csv
from leeward.study.job import job

with job(snakemake):
    runs = pd.DataFrame(map(read_pointer, snakemake.input.pointers))
    write_csv(runs, snakemake.output.table)
    print(f"{runs['folder'].nunique()} run folders are ready, and listed in {snakemake.output.table}.")
