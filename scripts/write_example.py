from pathlib import Path

from leeward.study.example.write import write_part
from leeward.study.job import job

with job(snakemake):
    write_part(snakemake.wildcards.part, Path(snakemake.output.folder))
