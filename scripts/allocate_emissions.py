from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.grid.load_allocation import load_allocation
from leeward.grid.settings import GeographySettings, GridSettings
from leeward.study.job import job

with job(snakemake.log[0]):
    allocation, basis, comparison = load_allocation(
        GridSettings.model_validate(snakemake.params.settings),
        GeographySettings.model_validate(snakemake.params.geography),
        read_netcdf(snakemake.input.geography),
        read_netcdf(snakemake.input.emissions),
        snakemake.params.year,
        people=next(iter(snakemake.input.people), None),
        points=next(iter(snakemake.input.points), None),
    )
    write_netcdf(allocation.data, snakemake.output.allocation)
    write_csv(basis, snakemake.output.basis)
    if comparison is not None:
        write_csv(comparison, snakemake.output.comparison[0])
