from leeward.economy.load import single_region_names
from leeward.economy.settings import SINGLE_REGION
from leeward.files.outlines import write_outlines
from leeward.study.job import job

with job(snakemake) as run:
    economy = run.study.economy
    early = run.study.stressors and economy.format in SINGLE_REGION
    run.write(**run.chain.build_geography(single_region_names(economy) if early else ()))
    write_outlines(run.chain.territory.outlines(), snakemake.output.outlines)
