from leeward.cge.benchmark import load_benchmark
from leeward.study.job import job

with job(snakemake) as run:
    found = load_benchmark(run.study.cge, run.chain.economy, run.chain.emissions, run.study.year)
    run.write(benchmark=found.accounts, repairs=found.repairs, reconciliation=found.reconciliation)
