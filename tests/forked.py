"""Snakemake and its jobs, each forked from a process that has imported their libraries and nothing of ours.

That saves over a second for each workflow and each job. Both start from scratch in the manual's pages,
`kinetic-traffic run`, the install test, and the workflows that are killed, fill a disk or go to Slurm.
"""

import atexit
import multiprocessing
import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(["snakemake.cli", "snakemake.report", "smart_open"])


def snakemake(arguments, folder, env):
    """Its exit status and all that it printed."""
    # Matplotlib reads these as it is imported, so only a new Python would heed them.
    is_styled = "MPLBACKEND" in env or Path(folder, "matplotlibrc").exists()
    forked_job = None if is_styled else _forked_job()
    with tempfile.NamedTemporaryFile("r") as log:
        process = _SERVER.Process(target=_main, args=(arguments, folder, dict(env), log.name, forked_job))
        process.start()
        process.join(1800)
        if process.is_alive():
            process.kill()
            raise TimeoutError(log.read())
        return process.exitcode, log.read()


@cache
def _forked_job():
    """Python's arguments for a job that is forked by a server, which lives as long as this process."""
    stack = ExitStack()
    atexit.register(stack.close)
    folder = stack.enter_context(tempfile.TemporaryDirectory())  # short, as a socket's path must be
    script, address = str(Path(__file__).with_name("job_server.py")), f"{folder}/socket"
    env = os.environ | {"MPLBACKEND": "agg", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-P", script, "serve", address]
    stack.enter_context(subprocess.Popen(command, cwd=folder, env=env, **pipes)).stdout.read()
    return shlex.join(["-I", "-S", script, "ask", address])


def _main(arguments, folder, env, log, forked_job):
    from snakemake.cli import main

    class Popen(subprocess.Popen):
        def __init__(self, args, *more, **options):
            if forked_job and isinstance(args, str):
                args = args.replace("-P -m kinetic_traffic.pipeline", forked_job)
            super().__init__(args, *more, **options)

    subprocess.Popen = Popen
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    sys.path[:0] = filter(None, env.get("PYTHONPATH", "").split(os.pathsep))
    sys.argv = ["snakemake", *arguments]
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    os.dup2(output, 1)
    os.dup2(output, 2)
    try:
        main()
    finally:
        atexit._run_exitfuncs()  # which multiprocessing leaves out
