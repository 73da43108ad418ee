from pathlib import Path

from leeward.economy.chapter import accounts_chapter
from leeward.study.job import job

with job(snakemake) as run:
    outputs = Path(snakemake.input.outputs) if snakemake.input.outputs else None
    accounts_chapter(run.results, run.study.illustrative, outputs).write(snakemake.output.chapter)
