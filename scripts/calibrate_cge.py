from leeward.cge.load_benchmark import load_benchmark
from leeward.cge.settings import CgeSettings
from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    params, output = snakemake.params, snakemake.output
    economy, emissions = read_netcdf(snakemake.input.economy), read_netcdf(snakemake.input.emissions)
    found = load_benchmark(CgeSettings.model_validate(params.settings), economy, emissions, params.year)
    write_netcdf(found.accounts, output.benchmark)
    write_csv(found.repairs, output.repairs)
    write_csv(found.reconciliation, output.reconciliation)
