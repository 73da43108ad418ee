from pathlib import Path

from leeward.policy.chapter import spillover_chapter
from leeward.policy.settings import Scenario
from leeward.study.job import job

with job(snakemake.log[0]):
    scenarios = {name: Scenario(**settings) for name, settings in snakemake.params.scenarios.items()}
    chapter = spillover_chapter(Path(snakemake.params.results), snakemake.params.illustrative, scenarios)
    chapter.write(snakemake.output.chapter)
