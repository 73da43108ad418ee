from leeward.emissions.inventory import emission_table
from leeward.files.results import write_csv, write_netcdf
from leeward.inequity.settings import UsSettings
from leeward.inequity.unmatched import require_matched
from leeward.inequity.us.study import load_us_study
from leeward.study.job import job

with job(snakemake.log[0]):
    params, output = snakemake.params, snakemake.output
    study = load_us_study(UsSettings.model_validate(params.settings), params.resolution)
    require_matched(study.unmatched, params.unmatched_share)
    emissions = study.emissions(params.year)
    write_netcdf(emissions, output.emissions)
    write_csv(emission_table(emissions), output.table)
    write_csv(study.points(params.year), output.points)
    write_csv(study.residents(params.year), output.people)
