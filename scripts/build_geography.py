from leeward.files.outlines import write_outlines
from leeward.study.job import job

with job(snakemake) as run:
    built = run.chain.build_geography()
    run.write(**built)
    write_outlines(built["territory"].outlines(), snakemake.output.outlines)
