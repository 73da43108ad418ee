from leeward.air.design import design_ratios, scaled_totals
from leeward.air.settings import ResponseSurfaceSettings
from leeward.air.stored import load_totals
from leeward.files.results import read_netcdf, write_netcdf
from leeward.grid.gridding import Allocation
from leeward.study.job import job

with job(snakemake.log[0]):
    # The degree has no bearing on a run, and is left out of the params so that changing it repeats none.
    settings = ResponseSurfaceSettings.model_validate({**snakemake.params.settings, "degree": 1})
    ratios = design_ratios(settings, snakemake.params.seed, [snakemake.wildcards.run]).squeeze("run")
    totals = scaled_totals(load_totals(snakemake.input.emissions), ratios, settings)
    write_netcdf(Allocation(read_netcdf(snakemake.input.allocation)).grid(totals), snakemake.output.grid)
