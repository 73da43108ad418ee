"""Write the folder of one run of an outside air model."""

from pathlib import Path

from leeward.air.geos_chem.plan import plan_geos_chem, zeroed
from leeward.air.geos_chem.settings import GeosChemSettings
from leeward.air.inmap.plan import plan_inmap
from leeward.air.inmap.settings import InmapSettings
from leeward.air.runs import point_to, prepare
from leeward.files.results import read_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    params, emissions = snakemake.params, read_netcdf(snakemake.input.emissions)
    if params.engine == "inmap":
        plan = plan_inmap(InmapSettings.model_validate(params.settings), emissions)
    else:
        settings, geography = GeosChemSettings.model_validate(params.settings), read_netcdf(snakemake.input.geography)
        plan = plan_geos_chem(settings, zeroed(emissions) if params.zero else emissions, geography)
    point_to(prepare(plan, Path(params.runs)), snakemake.wildcards.run, snakemake.output.pointer)
