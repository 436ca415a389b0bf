"""Snakemake and its jobs, each forked from a server that has done the slow part of their start.

That saves two seconds for each workflow and each job. Both start from scratch in the manual's pages,
`kinetic-traffic run`, the install test, and the workflows that are killed, fill a disk or go to Slurm.
"""

import atexit
import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path

FOR_SNAKEMAKE = "snakemake.cli snakemake.report smart_open"
FOR_JOBS = """matplotlib.backends.backend_agg matplotlib.backends.backend_pdf netCDF4 numba pydantic.main
scipy.integrate scipy.optimize scipy.signal seaborn xarray yaml"""


def snakemake(folder, env):
    """The command and the environment with which to start it in that folder."""
    # Matplotlib reads these as it is imported, so only a new Python would heed them.
    if "MPLBACKEND" not in env and not Path(folder, "matplotlibrc").exists():
        env = {**env, "FORK_JOBS_BY": shlex.join(_server(FOR_JOBS))}
    return [sys.executable, *_server(FOR_SNAKEMAKE), "snakemake"], env


@cache
def _server(libraries):
    """Starts a server that lives as long as this process, and returns what to give Python in place of -m."""
    stack = ExitStack()
    atexit.register(stack.close)
    folder = stack.enter_context(tempfile.TemporaryDirectory())  # short, as a socket's path must be
    script, address = str(Path(__file__).with_name("fork_server.py")), f"{folder}/socket"
    env = os.environ | {"MPLBACKEND": "agg", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-P", script, "serve", address, *libraries.split()]
    stack.enter_context(subprocess.Popen(command, cwd=folder, env=env, **pipes)).stdout.read()
    return ["-I", "-S", script, "ask", address]
