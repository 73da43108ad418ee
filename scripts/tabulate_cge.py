from leeward.cge.settings import CgeSettings
from leeward.cge.tables import result_tables
from leeward.files.results import read_netcdf, write_csv
from leeward.study.job import job

with job(snakemake.log[0]):
    settings = CgeSettings.model_validate(snakemake.params.settings)
    paths = dict(zip(settings.paths, map(read_netcdf, snakemake.input.paths), strict=True))
    tables = result_tables(paths, settings)
    for name, file in snakemake.output.items():
        write_csv(tables[name], file)
