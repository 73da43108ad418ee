"""Jobs as forks of a server, started as Snakemake starts them."""

import gc
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest
from snakemake.scheduling.job_scheduler import JobRateLimiter
from snakemake.settings.types import MaxJobsPerTimespan

from leeward.files.results import read_csv
from leeward.study import warm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks are for Linux")

PREAMBLE = "import os, sys, time, types\nsnakemake = types.SimpleNamespace(log=['logs/job.log'])\n"


@pytest.fixture(scope="module")
def prefix():
    return warm.shell_prefix()


def start(prefix, folder, code, threads="1"):
    (folder / "a job.py").write_text(PREAMBLE + code)
    command, env = f"{prefix} {sys.executable} 'a job.py'", os.environ | {"OMP_NUM_THREADS": threads, "WORD": "ours"}
    return subprocess.Popen(["bash", "-c", command], cwd=folder, env=env, text=True, stdout=-1, stderr=-1)


@pytest.mark.parametrize(("threads", "served", "forked"), [("1", True, True), ("2", True, False), ("1", False, False)])
def test_a_job_has_its_own_folder_environment_and_streams(prefix, tmp_path, threads, served, forked):
    code = "print(os.getcwd(), os.environ['WORD'], 'xarray' in sys.modules)"
    job = start(prefix if served else prefix.replace("/socket", "/gone"), tmp_path, code, threads)
    assert job.communicate() == (f"{tmp_path} ours {forked}\n", "")
    assert job.returncode == 0


@pytest.mark.parametrize(
    ("code", "status", "said"),
    [
        ("sys.exit('a cause')", 1, "a cause"),
        ("1 / 0", 1, "ZeroDivisionError"),
        ("os.kill(os.getpid(), 9)", 137, "killed"),
    ],
)
def test_a_failure_reaches_snakemake(prefix, tmp_path, code, status, said):
    job = start(prefix, tmp_path, code)
    assert said in job.communicate()[1]
    assert job.returncode == status


def test_a_fork_ends_with_the_process_that_snakemake_knows(prefix, tmp_path):
    job = start(prefix, tmp_path, "print(os.getpid(), flush=True); time.sleep(600)")
    fork = psutil.Process(int(job.stdout.readline()))
    assert fork.pid != job.pid
    job.send_signal(signal.SIGKILL)
    job.communicate(timeout=60)
    while fork.is_running():
        time.sleep(0.01)


@pytest.mark.workflow
def test_benchmarks_hold_the_memory_of_the_job_itself(study_results, tmp_path):
    text = (study_results("example") / "benchmarks/fit_air.tsv").read_text()
    (tmp_path / "fit_air.csv").write_text(text.replace("\t", ","))
    assert read_csv(tmp_path / "fit_air.csv")["max_rss"].item() > 100  # a bare Python takes 10 MB


@pytest.mark.parametrize(("jobs", "local", "kept"), [(100, True, False), (100, False, True), (5, True, True)])
def test_only_the_default_rate_limit_of_a_local_run_is_lifted(jobs, local, kept):
    scheduler = SimpleNamespace(job_rate_limiter=JobRateLimiter(MaxJobsPerTimespan.parse_choice(f"{jobs}/1s")))
    warm.hasten(SimpleNamespace(scheduler=scheduler, local_exec=local))
    gc.unfreeze()
    assert bool(scheduler.job_rate_limiter) == kept
