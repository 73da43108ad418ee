"""Check that the runs which are still to do can start."""

from leeward.air.runs import check_ready, read_pointer
from leeward.files.atomic import write_json
from leeward.study.job import job

with job(snakemake):
    folders = [read_pointer(pointer).folder for pointer in snakemake.input.pointers]
    check_ready(folders, **snakemake.params.launch, rehearse=snakemake.params.rehearse)
    write_json(snakemake.params.launch, snakemake.output.launch)
