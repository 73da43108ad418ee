from pathlib import Path

from leeward.air.builtin.fit import fit_builtin
from leeward.air.builtin.load import load_builtin
from leeward.air.builtin.settings import BuiltinSettings
from leeward.air.stored import Surroundings
from leeward.files.results import read_netcdf, write_csv
from leeward.study.job import job

with job(snakemake.log[0]):
    around = Surroundings(Path(snakemake.params.results))
    settings = BuiltinSettings.model_validate(snakemake.params.settings)
    model = load_builtin(settings, around.allocation.data, around.pollutants)
    emissions, observed = around.allocation.grid(around.totals), read_netcdf(snakemake.input.observed)["pm25"]
    write_csv(fit_builtin(model, emissions, observed, around.geography), snakemake.output.parameters)
