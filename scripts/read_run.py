"""Read the concentrations of one finished run."""

from leeward.air.geos_chem.results import read_geos_chem
from leeward.air.geos_chem.settings import GeosChemSettings
from leeward.air.inmap.results import read_inmap
from leeward.air.inmap.settings import InmapSettings
from leeward.air.runs import read_pointer
from leeward.files.results import read_netcdf, write_netcdf
from leeward.study.job import job

with job(snakemake.log[0]):
    folder, geography = read_pointer(snakemake.input.pointer).folder, read_netcdf(snakemake.input.geography)
    if snakemake.params.engine == "inmap":
        result = read_inmap(folder, InmapSettings.model_validate(snakemake.params.settings), geography)
    else:
        result = read_geos_chem(folder, GeosChemSettings.model_validate(snakemake.params.settings), geography)
    write_netcdf(result, snakemake.output.modelled)
