from leeward.cge.tables import result_tables
from leeward.files.results import read_netcdf
from leeward.study.job import job

with job(snakemake) as run:
    paths = dict(zip(run.study.cge.paths, map(read_netcdf, snakemake.input.paths), strict=True))
    run.write(**result_tables(paths, run.study.cge))
