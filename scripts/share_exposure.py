from leeward.air.shares import exposure_shares
from leeward.study.job import job

with job(snakemake) as run:
    run.write(shares=exposure_shares(run.chain.pm25_atmosphere))
