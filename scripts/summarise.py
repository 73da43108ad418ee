import pandas as pd

from leeward.study.job import job

with job(snakemake) as run:
    tables = {name: run.chain.evaluate(name).summary() for name in run.study.compared}
    run.write(summary=pd.concat(tables, names=["scenario"]).reset_index("scenario"))
