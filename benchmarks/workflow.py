"""The workflow's own costs on two cores: `make benchmark-workflow`.

Name any of first, tutorial, default and grids as arguments to measure those alone.
"""

import contextlib
import io
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from kinetic_traffic.commands.study_folder import init

GRID = """experiments:
  grid:
    closure: cubic
    N: 2
    epsilon: {{geomspace: [1e-3, 1e-1, {rows}]}}
    initial: {{type: sine, mean: {{linspace: [0.2, 0.8, 100]}}, amplitude: 0.1, waves: 3}}
    cells: 200
    t_end: 10
"""
FIRST_RELEASE = "6b0145a"
ROOT = Path(__file__).parents[1]
TUTORIAL = ROOT / "docs" / "tutorial.md"
LOOP = """import kinetic_traffic as kt, numpy as np, yaml
keys = yaml.safe_load(open("mine.yaml"))["experiments"]["mine"]
for crawl in keys["closure"]["parameters"]["crawl"]:
    for mean in np.linspace(*keys["initial"]["mean"]["linspace"]):
        closure = keys["closure"] | {"parameters": {"crawl": crawl}}
        kt.solve(keys | {"closure": closure, "initial": keys["initial"] | {"mean": mean}})
"""


class Cost(NamedTuple):
    wall: float
    processor: float
    worked: list[float]  # each job's processor time after its imports
    memory: list[float]


@contextlib.contextmanager
def new_study() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()):
            init(Path())
        yield


def snakemake(*arguments: str, cold: bool = False) -> Cost:
    env = os.environ | ({"NUMBA_CACHE_DIR": str(Path("kernels").resolve())} if cold else {})
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "2"]
    start, before = time.perf_counter(), _processor_time()
    subprocess.run(command, env=env, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    wall, processor = time.perf_counter() - start, _processor_time() - before
    logs = "".join(path.read_text() for path in Path("results/logs").rglob("*.log"))
    jobs = re.findall(r"worked (\S+) s, peak memory (\S+) MB", logs)
    return Cost(wall, processor, [float(job[0]) for job in jobs], [float(job[1]) for job in jobs])


def _processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(*command: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def first() -> None:
    with new_study():
        cost = snakemake("--configfile", "config/examples/first.yaml", cold=True)
    print(
        f"The first example with no kernel: {cost.wall:.1f} s, and {cost.processor:.1f} s of processor time"
    )


def tutorial() -> None:
    with new_study():
        Path("mine.yaml").write_text(TUTORIAL.read_text().split("# mine.yaml\n")[1].split("```")[0])
        loop = min(seconds(sys.executable, "-c", LOOP) for _ in range(2))  # the first may compile
        cost, idle = (snakemake("--configfile", "mine.yaml") for _ in range(2))
        jobs = {
            path.parent.name: re.findall(r"worked (\S+) s", path.read_text())
            for path in Path("results/logs").glob("*/*.log")
        }
    print(f"The tutorial: {cost.wall:.1f} s, {cost.wall / loop:.1f} times a bare loop's {loop:.1f} s")
    starting = (cost.processor - sum(cost.worked) - idle.processor) / len(cost.worked)
    print(f"Snakemake alone: {idle.wall:.1f} s. Starting a job: {starting:.1f} s. Work: {jobs}")


def default() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        seconds("git", "clone", ROOT, ".")
        seconds("git", "checkout", FIRST_RELEASE)
        seconds("make", ".venv/.ready")
        before = seconds(".venv/bin/snakemake", "--cores", "2")
    with new_study():
        cost = snakemake(cold=True)
        disk = sum(path.stat().st_size for path in Path("results").rglob("*")) / 1e6
    print(f"Default: {cost.wall:.0f} s, {disk:.0f} MB, {cost.wall / before:.2f} times {FIRST_RELEASE}'s time")


def grids() -> None:
    print("| Points | Dry run | Whole run | Dry run after it | Largest job |\n|---|---|---|---|---|")
    for rows in (10, 100):
        with new_study():
            Path("grid.yaml").write_text(GRID.format(rows=rows))
            dry, cost, after = (
                snakemake(*flags, "--configfile", "grid.yaml") for flags in (["-n"], [], ["-n"])
            )
        walls = " | ".join(f"{each.wall:.1f} s" for each in (dry, cost, after))
        print(f"| {100 * rows:,} | {walls} | {max(cost.memory):.0f} MB |", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (first, tutorial, default, grids)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
