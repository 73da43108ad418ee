from pathlib import Path

from leeward.air.settings import AirSettings
from leeward.air.stored import load_atmosphere
from leeward.files.results import read_netcdf, write_csv, write_netcdf
from leeward.study.job import job
from leeward.value_chain.counterfactuals import counterfactual_fields, exposure_from_trade
from leeward.value_chain.tables import tidy

with job(snakemake.log[0]):
    params = snakemake.params
    atmosphere = load_atmosphere(AirSettings.model_validate(params.air), Path(params.results))
    emissions, output = read_netcdf(snakemake.input.emissions)["emissions"], read_netcdf(snakemake.input.output)
    fields = counterfactual_fields(atmosphere, emissions, output, params.terms, params.replacements)
    write_netcdf(fields, snakemake.output.fields, compress=False)
    exposure = tidy(exposure_from_trade(fields, atmosphere.geography["population"]))
    exposure.insert(2, "unit", fields["baseline"].attrs["units"])
    write_csv(exposure, snakemake.output.exposure)
