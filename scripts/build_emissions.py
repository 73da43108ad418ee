from leeward.economy.accounts import flow_table, footprints, region_table
from leeward.emissions.inventory import build_emissions, emission_table
from leeward.emissions.load import load_inventory
from leeward.emissions.settings import StressorSettings
from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    params, output = snakemake.params, snakemake.output
    economy = read_netcdf(snakemake.input.economy)
    inventories = [load_inventory(StressorSettings(**entry), economy, params.year) for entry in params.settings]
    emissions, reassigned = build_emissions(inventories, economy["output"], gridded=params.gridded)
    accounts = footprints(economy, emissions)
    write_netcdf(emissions, output.emissions)
    write_csv(emission_table(emissions), output.table)
    write_csv(reassigned, output.reassigned)
    write_csv(region_table(accounts), output.regions)
    write_csv(flow_table(accounts), output.flows)
