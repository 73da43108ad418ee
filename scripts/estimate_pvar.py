from leeward.pvar.analysis import analyse
from leeward.pvar.load import load_samples
from leeward.study.job import job

with job(snakemake) as run:
    samples = load_samples(run.study.pvar)
    run.write(members=samples.members, **analyse(samples.panels, run.study.pvar, run.study.seed))
