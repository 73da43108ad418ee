from leeward.files.results import read_netcdf, write_netcdf
from leeward.grid.gridding import Allocation
from leeward.study.job import job

with job(snakemake.log[0]):
    allocation = Allocation(read_netcdf(snakemake.input.allocation))
    totals = read_netcdf(snakemake.input.emissions)["emissions"].sum("sector", skipna=False)
    write_netcdf(allocation.grid(totals), snakemake.output.grid)
