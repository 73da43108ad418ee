from pathlib import Path

from leeward.study.job import job
from leeward.value_chain.chapter import value_chain_chapter
from leeward.value_chain.settings import ValueChainSettings

with job(snakemake.log[0]):
    params = snakemake.params
    settings, files = ValueChainSettings.model_validate(params.settings), dict(snakemake.input.items())
    chapter = value_chain_chapter(Path(params.results), files, settings, params.has_air, params.illustrative)
    chapter.write(snakemake.output.chapter)
