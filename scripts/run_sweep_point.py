from pathlib import Path

from leeward.files.results import write_csv
from leeward.policy.names import naming
from leeward.policy.settings import Scenario
from leeward.study.job import job
from leeward.study.point import sweep_point

params = snakemake.params
with job(snakemake.log[0]), naming(f"{params.name} at {params.point}"):
    table = sweep_point(Path(params.results), Scenario(**params.scenario), params.air, params.health, params.year)
    write_csv(table.assign(**params.point)[[*params.point, *table]], snakemake.output.table)
