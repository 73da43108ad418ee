from pathlib import Path

from leeward.files.atomic import write_text
from leeward.report.page import render_report
from leeward.study.job import job
from leeward.study.provenance import logged_warnings

with job(snakemake) as run:
    params = snakemake.params
    warnings = logged_warnings(run.results, params.rule_names, params.cases)
    page = render_report(run.results, params.chapters, warnings, Path(snakemake.input.template))
    write_text(page, snakemake.output.page)
