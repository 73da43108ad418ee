from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.study.job import job
from leeward.value_chain.accounts import require_known, value_chain_accounts
from leeward.value_chain.settings import ValueChainSettings

with job(snakemake.log[0]):
    settings = ValueChainSettings.model_validate(snakemake.params.settings)
    economy, emissions = read_netcdf(snakemake.input.economy), read_netcdf(snakemake.input.emissions)["emissions"]
    require_known(settings, economy["sector"].values.tolist(), emissions["stressor"].values.tolist())
    accounts = value_chain_accounts(economy, emissions, settings)
    write_netcdf(accounts.output, snakemake.output.output)
    for name, table in accounts.tables.items():
        write_csv(table, snakemake.output[name])
