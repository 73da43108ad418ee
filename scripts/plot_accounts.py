from pathlib import Path

from leeward.economy.chapter import accounts_chapter
from leeward.study.job import job

with job(snakemake.log[0]):
    outputs = Path(snakemake.input.outputs) if snakemake.input.get("outputs") else None
    chapter = accounts_chapter(Path(snakemake.params.results), snakemake.params.illustrative, outputs)
    chapter.write(snakemake.output.chapter)
