"""Name every run that has not come back finished."""

from leeward.air.runs import read_pointer, require_finished
from leeward.study.job import job

with job(snakemake):
    require_finished(map(read_pointer, snakemake.input.pointers))
