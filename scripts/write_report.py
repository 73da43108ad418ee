from pathlib import Path

from leeward.files.atomic import write_text
from leeward.report.page import render_report
from leeward.study.job import job
from leeward.study.provenance import logged_warnings

with job(snakemake.log[0]):
    results = Path(snakemake.params.results)
    warnings = logged_warnings(results, snakemake.params.rule_names, snakemake.params.policies)
    chapters = [Path(path) for path in snakemake.input.chapters]
    write_text(render_report(results, chapters, warnings, Path(snakemake.input.template)), snakemake.output.page)
