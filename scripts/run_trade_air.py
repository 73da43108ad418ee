from leeward.files.results import read_netcdf, write_netcdf
from leeward.study.job import job
from leeward.value_chain.accounts import tidy
from leeward.value_chain.counterfactuals import counterfactual_fields, exposure_from_trade

with job(snakemake) as run:
    params, atmosphere, emissions = snakemake.params, run.chain.atmosphere, run.chain.emissions["emissions"]
    fields = counterfactual_fields(
        atmosphere, emissions, read_netcdf(snakemake.input.output), params.terms, params.replacements
    )
    write_netcdf(fields, snakemake.output.fields, compress=False)
    exposure = tidy(exposure_from_trade(fields, atmosphere.geography["population"]))
    exposure.insert(2, "unit", fields["baseline"].attrs["units"])
    run.write(exposure=exposure)
