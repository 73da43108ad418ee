"""Loads and checks the study, and defines what the other rule files share."""

import os
import re
import sys
from pathlib import Path

from leeward.study.load import parse_study
from leeward.errors import LeewardError
from leeward.labels import BASELINE, outsourced
from leeward.paths import PACKAGE, ROOT, bundled
from leeward.study import layout
from leeward.study.code import code_hash
from leeward.study.job import PACKAGE_VARIABLE
from leeward.study.layout import settings, stages

os.environ[PACKAGE_VARIABLE] = str(PACKAGE)

# Snakemake merges a user's config over ours, so the example is loaded only for those who bring no study.
config_files = [Path(file) for file in workflow.config_settings.configfiles]
if not config_files and not layout.brings_inputs(config):
    config_files = [bundled("config.yaml")]

    configfile: config_files[0]


try:
    study = parse_study(config, config_files)
    layout.require_inputs(study)
except LeewardError as error:
    sys.exit(f"leeward: {error}")

RESULTS = study.results.as_posix()

# Each rule file adds its final tables, and the chapter that its plot rule writes.
TABLES, CHAPTERS = [], []

# The inputs whose checksums are recorded. A rule file adds any that the config does not name itself.
INPUTS = layout.files(study, dict(layout.used_inputs(study)))


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    scenario=one_of(study.policies),
    simulation=one_of(study.simulations),


def result(path):
    return f"{RESULTS}/{path}"


def log_of(job):
    return result(f"logs/{job}.log")


def benchmark_of(job):
    return result(f"benchmarks/{job}.tsv")


def files_of(*sections):
    """The files that some settings name. A function, so that braces in a user's path are no wildcards."""
    return lambda wildcards: layout.files(study, *sections)


def figure(category, name, suffix=None):
    """A figure's three files. Its caption is workflow/report/<name>.rst."""
    stem = name if suffix is None else f"{name}_{suffix}"
    path, caption = result(f"figures/{stem}"), str(ROOT / f"workflow/report/{name}.rst")
    return [report(f"{path}.png", caption=caption, category=category, labels={"figure": stem}), f"{path}.pdf", f"{path}.csv"]


def chapter(topic):
    """Where a plot rule writes its chapter, which joins the report."""
    CHAPTERS.append(result(f"chapters/{topic}.json"))
    return CHAPTERS[-1]
