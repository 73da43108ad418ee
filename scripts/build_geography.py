from leeward.files.outlines import write_outlines
from leeward.study.job import job

with job(snakemake) as run:
    run.write(**run.chain.build_geography())
    write_outlines(run.chain.territory.outlines(), snakemake.output.outlines)
