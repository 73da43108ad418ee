from leeward.files.retrieve import Version, retrieve
from leeward.study.job import job

with job(snakemake):
    retrieve(Version(**snakemake.params.version), snakemake.output.file)
