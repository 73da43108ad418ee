from leeward.economy.accounts import flow_table, footprints, region_table
from leeward.emissions.inventory import emission_table
from leeward.study.job import job

with job(snakemake) as run:
    built = run.chain.built_emissions
    accounts = footprints(run.chain.economy, built["emissions"])
    run.write(
        **built, table=emission_table(built["emissions"]), regions=region_table(accounts), flows=flow_table(accounts)
    )
