from leeward.air.geos_chem.results import read_geos_chem
from leeward.air.inmap.results import read_inmap
from leeward.air.runs import read_pointer
from leeward.study.job import job

with job(snakemake) as run:
    air, folder = run.study.air, read_pointer(snakemake.input.pointer).folder
    read = read_inmap if air.engine == "inmap" else read_geos_chem
    run.write(modelled=read(folder, getattr(air, air.engine), run.chain.geography))
