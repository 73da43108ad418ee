from leeward.economy.load import construct_economy, require_productive
from leeward.economy.settings import EconomySettings
from leeward.files.results import write_csv, write_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    settings = EconomySettings(**snakemake.params.settings)
    built = construct_economy(settings)
    require_productive(built.economy, settings)
    write_netcdf(built.economy, snakemake.output.economy, compress=False)
    write_csv(built.repairs, snakemake.output.repairs)
    write_csv(built.output, snakemake.output.outputs)
