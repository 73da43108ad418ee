from leeward.cge.load_path import load_path
from leeward.files.results import read_netcdf
from leeward.study.job import job

with job(snakemake) as run:
    study, name = run.study, snakemake.wildcards.path
    path = load_path(study.cge, name, study.cge.paths[name], read_netcdf(snakemake.input.benchmark), study.year)
    run.write(path=path.solve())
