from leeward.economy.formats.pymrio import write_pymrio
from leeward.economy.formats.tidy import write_tidy_economy
from leeward.files.results import read_netcdf
from leeward.study.job import job

with job(snakemake):
    write = write_pymrio if snakemake.wildcards.layout == "pymrio" else write_tidy_economy
    emissions = read_netcdf(snakemake.input.emissions) if snakemake.input.emissions else None
    write(read_netcdf(snakemake.input.economy), snakemake.output.folder, emissions)
