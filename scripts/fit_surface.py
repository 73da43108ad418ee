from pathlib import Path

import xarray as xr

from leeward.air.design import design_ratios
from leeward.air.effects import annual_fields
from leeward.air.response_surface import fit_surface, group_patterns, validate_surface
from leeward.air.settings import ResponseSurfaceSettings
from leeward.air.stored import Surroundings
from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    settings = ResponseSurfaceSettings.model_validate(snakemake.params.settings)
    around = Surroundings(Path(snakemake.params.results))
    ratios = design_ratios(settings, snakemake.params.seed, settings.design)
    runs = xr.concat([annual_fields(read_netcdf(path)) for path in snakemake.input.runs], ratios["run"], join="exact")
    surface = fit_surface(settings, ratios, runs, group_patterns(settings, around.totals, around.allocation))
    people = around.geography["population"].sum("region")
    write_csv(validate_surface(settings, surface, ratios, runs, people), snakemake.output.validation)
    write_csv(ratios.to_series().rename("ratio").reset_index(), snakemake.output.design)
    write_netcdf(surface, snakemake.output.surface)
