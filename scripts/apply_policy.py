from leeward.economy.accounts import flow_table, footprints, region_table
from leeward.emissions.inventory import emission_table
from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.policy.names import naming
from leeward.policy.run import run_policy
from leeward.policy.settings import Scenario
from leeward.study.job import job

name, output = snakemake.wildcards.scenario, snakemake.output
with job(snakemake.log[0]), naming(name):
    economy, emissions = read_netcdf(snakemake.input.economy), read_netcdf(snakemake.input.emissions)
    run = run_policy(economy, emissions, Scenario(**snakemake.params.settings))
    accounts = footprints(run.economy, run.emissions)
    write_netcdf(run.economy, output.economy, compress=False)
    write_netcdf(run.emissions, output.emissions)
    write_netcdf(run.outsourced, output.outsourced)
    write_csv(emission_table(run.emissions), output.table)
    write_csv(emission_table(run.outsourced), output.outsourced_table)
    write_csv(run.targets, output.targets)
    write_csv(run.index.assign(scenario=name)[["scenario", *run.index]], output.spillover)
    write_csv(region_table(accounts), output.regions)
    write_csv(flow_table(accounts), output.flows)
