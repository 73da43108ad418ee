from leeward.economy.load import read_economy, require_productive
from leeward.economy.settings import EconomySettings
from leeward.files.results import write_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    settings = EconomySettings(**snakemake.params.settings)
    economy = read_economy(settings)
    require_productive(economy, settings)
    write_netcdf(economy, snakemake.output.economy, compress=False)
