from leeward.study.job import job
from leeward.value_chain.chapter import value_chain_chapter

with job(snakemake) as run:
    study, files = run.study, dict(snakemake.input.items())
    chapter = value_chain_chapter(run.results, files, study.value_chain, bool(study.air), study.illustrative)
    chapter.write(snakemake.output.chapter)
