import pandas as pd

from leeward.air.evaluation import evaluation_table, field_pairs, mark_fitted, monitor_pairs, regional_table
from leeward.air.observations import load_monitors
from leeward.air.settings import MonitorSettings
from leeward.files.results import read_netcdf, write_csv
from leeward.policy.names import policy_areas
from leeward.study.job import job

with job(snakemake.log[0]):
    params, output = snakemake.params, snakemake.output
    modelled, geography = read_netcdf(snakemake.input.modelled), read_netcdf(snakemake.input.geography)
    found = [field_pairs(modelled["pm25"], read_netcdf(path)["pm25"], geography) for path in snakemake.input.observed]
    if params.monitors:
        means, sites = load_monitors(MonitorSettings.model_validate(params.monitors), params.year)
        found.append(monitor_pairs(modelled, means, sites, geography))
    regions = geography["region"].values.tolist()
    pairs = mark_fitted(pd.concat(found), regions, fitted=params.fitted)
    write_csv(evaluation_table(pairs, policy_areas(params.areas, regions)), output.evaluation)
    write_csv(regional_table(pairs), output.regions)
    write_csv(pairs, output.pairs)
