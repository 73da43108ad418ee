from leeward.cge.feedback import with_health
from leeward.cge.load_path import load_path
from leeward.files.results import read_netcdf
from leeward.study.job import job

with job(snakemake) as run:
    study, name = run.study, snakemake.wildcards.path
    path = load_path(study.cge, name, study.cge.paths[name], read_netcdf(snakemake.input.benchmark), study.year)
    path = with_health(path, run.chain.atmosphere, study.health, study.year, feedback=study.cge.paths[name].feedback)
    run.write(path=path.solve())
