from leeward.files.atomic import write_json
from leeward.study.job import job
from leeward.study.provenance import provenance

with job(snakemake):
    files = snakemake.input.get("files") or []
    write_json(provenance(snakemake.params.config, snakemake.params.source, files), snakemake.output.record)
