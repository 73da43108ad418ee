from leeward.emissions.inventory import emission_table
from leeward.study.job import job

with job(snakemake) as run:
    run.write(**run.chain.built_emissions, table=emission_table(run.chain.emissions))
