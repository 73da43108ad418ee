"""Local jobs start as forks of a process that has imported everything, which saves each a second or more.

Snakemake still starts a process for each job. A shell function makes that this file, which hands its script, folder,
environment and streams to the server and ends as the fork does. Any other job starts in the ordinary way: one on a
cluster, in a conda environment, with several threads, or for which no server answers.
"""

import marshal
import os
import socket
import sys

VARIABLE = "LEEWARD_WARM"
"""The socket of a server that `leeward run` has started, to get ready while Snakemake plans."""

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": "268435456", "MALLOC_TRIM_THRESHOLD_": "536870912"}
"""glibc would give back each temporary array, and fault its pages in again for the next."""
_LIBRARIES = ("snakemake.iocontainers", "snakemake.logging", "netCDF4", "matplotlib.backends.backend_pdf")


def start() -> str:
    """Start a server that lives as long as this process. Returns its socket, or "" where there can be none."""
    import atexit
    import shutil
    import subprocess
    import tempfile

    if sys.platform != "linux":  # elsewhere a fork is not safe once the numerical libraries are loaded
        return ""
    folder = tempfile.mkdtemp(prefix="leeward-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address := f"{folder}/socket")
        except OSError:
            return ""
        listener.listen(1024)
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({listener.fileno()})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=_KEEP_MEMORY | dict(os.environ) | dict.fromkeys(_THREADS, "1"),
        )
    for step in (lambda: _complete_benchmarks(folder), server.wait, server.kill):  # taken last to first
        atexit.register(step)
    return address


def shell_prefix() -> str:
    """Bash to put before each command: Snakemake's own strict mode, and the function that stands in for Python."""
    from shlex import join, quote

    address = os.environ.pop(VARIABLE, "") or start()
    client = join([sys.executable, "-S", "-I", __file__, address])
    usable = address and quote(sys.executable) == sys.executable
    return "set -euo pipefail; " + (f'function {sys.executable} {{ exec {client} "$@"; }}; ' if usable else "")


def hasten(workflow: object) -> None:
    """Spare a local run two seconds at its end: the timers of Snakemake's default limit of 100 jobs a second, which is
    meant for clusters, and the collection of all that it has imported."""
    import gc

    gc.freeze()
    scheduler = getattr(workflow, "scheduler", None)
    limit = getattr(scheduler, "job_rate_limiter", None)
    if limit and getattr(workflow, "local_exec", False) and (limit.max_jobs, limit.timespan) == (100, 1):
        scheduler.job_rate_limiter = None  # type: ignore[union-attr]


def hand_over(address: str, *arguments: str) -> int:
    """Have the server run a script, and return its exit code; or else become the Python that runs it."""
    with socket.socket(socket.AF_UNIX) as line:
        try:
            if taken := len(arguments) == 1 and os.environ.get(_THREADS[0]) == "1":
                line.connect(address)
                socket.send_fds(line, [b"."], [0, 1, 2])
                line.sendall(marshal.dumps((arguments[0], os.getcwd(), dict(os.environ))))  # noqa: PTH109
                taken = bool(line.recv(1))
        except OSError:
            taken = False
        if not taken:
            os.execv(sys.executable, [sys.executable, *arguments])
        if not (code := line.recv(1)):
            print("leeward: the job was killed, most often for lack of memory.", file=sys.stderr)
        return code[0] if code else 137


def serve(descriptor: int) -> None:
    """Import, then fork for each job until the process that started this one is gone."""
    import gc
    import select
    import signal
    from importlib import import_module
    from pkgutil import walk_packages

    import leeward

    gc.disable()
    own = [module.name for module in walk_packages(leeward.__path__, "leeward.") if "._" not in module.name]
    for name in (*_LIBRARIES, *own):
        import_module(name)
    from leeward.study import code, settings

    settings.Study.model_rebuild()
    code.modules(*code.science("."))  # each job's fingerprint needs to know what imports what
    gc.freeze()
    gc.set_threshold(100_000)  # drawing makes many small objects, and few of them garbage
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    listener = socket.socket(fileno=descriptor)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as line:
            if not os.fork():
                try:
                    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                    listener.close()
                    _work(line)
                finally:
                    os._exit(0)


def _work(line: socket.socket) -> None:
    import resource
    import runpy
    import signal
    import threading
    import traceback
    from pathlib import Path

    for stream, descriptor in enumerate(socket.recv_fds(line, 1, 3)[1]):
        os.dup2(descriptor, stream)
    script, folder, environment = marshal.load(line.makefile("rb"))
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = [script]
    line.sendall(b".")

    def end_with_the_job() -> None:
        line.recv(1)
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=end_with_the_job, daemon=True).start()
    code = 1
    try:
        log = Path(runpy.run_path(script, run_name="__main__")["snakemake"].log[0]).absolute()
        used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
        figures = max(each.ru_maxrss for each in used) / 1024, sum(each.ru_utime + each.ru_stime for each in used)
        Path(line.getsockname()).with_name(f"{os.getpid()}.used").write_bytes(marshal.dumps((str(log), *figures)))
        code = 0
    except SystemExit as ending:
        if isinstance(ending.code, str):
            print(ending.code, file=sys.stderr)
        else:
            code = int(bool(ending.code))
    except BaseException:
        traceback.print_exc()
    sys.stdout.flush()
    sys.stderr.flush()
    line.sendall(bytes([code]))


def _complete_benchmarks(folder: str) -> None:
    """Snakemake measured the processes that waited. Put in the memory and processor time of the forks."""
    from pathlib import Path

    for record in Path(folder).glob("*.used"):
        log, megabytes, seconds = marshal.loads(record.read_bytes())
        results, _, name = log.rpartition("/logs/")
        if (file := Path(results, "benchmarks", name).with_suffix(".tsv")).is_file():
            header, row = (line.split("\t") for line in file.read_text().splitlines()[:2])
            known = {"max_rss": f"{megabytes:.2f}", "cpu_time": f"{seconds:.2f}"}
            row[2:10] = [known.get(column, "NA") for column in header[2:10]]
            file.write_text("".join("\t".join(line) + "\n" for line in (header, row)))


if __name__ == "__main__":
    sys.exit(hand_over(*sys.argv[1:]))
