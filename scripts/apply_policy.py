from leeward.economy.accounts import flow_table, footprints, region_table
from leeward.emissions.inventory import emission_table
from leeward.study.job import job

with job(snakemake) as run:
    result = run.chain.evaluate(snakemake.wildcards.scenario)
    accounts = footprints(result.economy, result.emissions)
    run.write(
        economy=result.economy,
        targets=result.targets,
        spillover=result.index.assign(scenario=result.name)[["scenario", *result.index]],
        emissions=result.emissions,
        table=emission_table(result.emissions),
        outsourced=result.outsourced.emissions,
        outsourced_table=emission_table(result.outsourced.emissions),
        regions=region_table(accounts),
        flows=flow_table(accounts),
    )
