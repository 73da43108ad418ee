"""Run the outside air model in one folder, unless it has finished there already."""

import json
from pathlib import Path

from leeward.air.runs import finish, point_to, read_pointer
from leeward.study.job import job

with job(snakemake):
    run, folder = read_pointer(snakemake.input.pointer)
    finish(folder, **json.loads(Path(snakemake.input.launch).read_bytes()), threads=snakemake.threads)
    point_to(folder, run, snakemake.output.pointer)
