"""Compare the baseline with the zero-out simulation."""

from leeward.air.geos_chem.results import zero_out_table
from leeward.files.results import read_netcdf, write_csv
from leeward.study.job import job

with job(snakemake):
    baseline, zero_out = read_netcdf(snakemake.input.baseline), read_netcdf(snakemake.input.zero_out)
    population = read_netcdf(snakemake.input.geography)["population"]
    write_csv(zero_out_table(baseline, zero_out, population), snakemake.output.table)
