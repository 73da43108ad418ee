from leeward.files.outlines import write_outlines
from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.grid.load_geography import load_geography
from leeward.grid.population import population_table
from leeward.grid.settings import GeographySettings
from leeward.study.job import job

with job(snakemake.log[0]):
    settings = GeographySettings.model_validate(snakemake.params.settings)
    regions = read_netcdf(snakemake.input.emissions)["region"].values.tolist()
    territory, people, geography = load_geography(settings, regions, *snakemake.input.people)
    write_netcdf(geography, snakemake.output.geography)
    write_outlines(territory.outlines(), snakemake.output.outlines)
    write_csv(population_table(geography, people), snakemake.output.population)
