from leeward.files.retrieve import Version, retrieve
from leeward.study.job import job

with job(snakemake.log[0]):
    retrieve(Version(**snakemake.params.version), snakemake.output.file)
