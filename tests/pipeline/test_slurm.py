"""The shipped profile on a private, real Slurm. `make test-slurm` runs this in its own network namespace."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from support import Study, case, run, sine

pytestmark = pytest.mark.slurm

CONFIG = """ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
MinJobAge=3600
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=debug Nodes=localhost Default=YES State=UP
PartitionName=chosen Nodes=localhost State=UP
"""


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.2)
    return found


@pytest.fixture
def slurm():
    """The environment in which Slurm's commands reach a cluster that lives as long as the test."""
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])
    missing = [
        name for name in ("ip", "munged", "slurmctld", "slurmd", "srun") if not shutil.which(name, path=path)
    ]
    assert not missing, "install Debian's iproute2, munge, slurmctld, slurmd and slurm-client"
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))  # short, as a socket's path must be
        folder.chmod(0o755)
        env = {name: value for name, value in os.environ.items() if not name.startswith(("SLURM", "SBATCH"))}
        env |= {"SLURM_CONF": f"{folder}/slurm.conf", "PATH": f"{folder}{os.pathsep}{path}"}
        (folder / "slurm.conf").write_text(CONFIG.format(folder=folder))
        # Snakemake's job step drops SLURM_CONF before it calls srun.
        srun = f'#!/bin/sh\nSLURM_CONF={folder}/slurm.conf exec {shutil.which("srun", path=path)} "$@"\n'
        for name, content in {"srun": srun.encode(), "munge.key": os.urandom(128)}.items():
            (folder / name).write_bytes(content)
            (folder / name).chmod(0o700)
        assert not run(["ip", "link", "show", "up"], env=env), "run this in a new namespace: make test-slurm"
        run(["ip", "link", "set", "lo", "up"], env=env)
        run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], env=env)  # or getaddrinfo finds nothing

        def start(*command):
            log = stack.enter_context((folder / f"{command[0]}.out").open("w"))
            daemon = stack.enter_context(subprocess.Popen(command, env=env, stdout=log, stderr=log))
            stack.callback(daemon.terminate)

        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
        start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_for((folder / "munge.socket").exists)
        start("slurmctld", "-D", "-c")
        start("slurmd", "-D", "-N", "localhost")
        wait_for(lambda: b"idle" in subprocess.run(["sinfo"], env=env, capture_output=True).stdout)
        yield env
        run(["scancel", "--user=root"], env=env)
        wait_for(lambda: not run(["squeue", "--noheader"], env=env))


def test_a_grid_survives_a_cancelled_job_and_an_edit_and_equals_a_local_run(slurm, study, tmp_path):
    local = Study(tmp_path / "local")
    keys = case(closure="cubic", N=[2, 3], initial=sine([0.3, 0.5, 0.7]), t_end=300, stop="decided")
    for each in (study, local):
        each.configure({"batch_seconds": 0.05}, mine=keys | {"trace": {"along": "mean", "tolerance": 0.05}})
    local.run()

    (tmp_path / "env").symlink_to(sys.prefix)  # a path with no space, wherever the checkout is
    python = tmp_path / "env" / "bin" / "python"
    command = [python, "-m", "snakemake", "--profile", "profiles/slurm", "--configfile", "mine.yaml"]
    command += ["--default-resources", "slurm_account=traffic", "slurm_partition=chosen"]
    # This cluster has no accounting, so job states must come from squeue.
    command += ["--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=2"]
    log = tmp_path / "snakemake.log"
    with (
        log.open("w") as file,
        subprocess.Popen(command, cwd=study.folder, env=slurm, stdout=file, stderr=file) as workflow,
    ):
        try:
            running = ["squeue", "--noheader", "--states=RUNNING", "--format=%i"]
            cancelled = wait_for(lambda: run(running, env=slurm).split())[0]
            run(["scancel", cancelled], env=slurm)
            # Jobs that wait, and the retry, must see neither edit.
            study.configure({"outcome": {"fall": 1e6}}, mine=case(t_end=0.3))
            with (study.folder / "mine.yaml").open("a") as config:
                config.write("half: [edited")
            workflow.wait(timeout=900)
        finally:
            workflow.terminate()
            print(log.read_text())
    assert workflow.returncode == 0
    assert study.contents() == local.contents()
    assert (study.results / "mine" / "boundaries.csv").read_text().count("decays,persists") == 2
    assert (study.results / "figures" / "map_mine.png").exists()

    described = run(["scontrol", "--oneliner", "show", "jobs"], env=slurm).splitlines()
    jobs = {job["JobId"]: job for job in (dict(re.findall(r"(\w+)=(\S*)", line)) for line in described)}
    first = jobs.pop(cancelled)
    (retry,) = (job for job in jobs.values() if job["Comment"] == first["Comment"])
    assert (first["JobState"], retry["JobState"]) == ("CANCELLED", "COMPLETED")
    assert (first["MinMemoryNode"], retry["MinMemoryNode"]) == ("900M", "1800M")
    assert (first["TimeLimit"], retry["TimeLimit"]) == ("00:05:00", "00:10:00")
    assert {(job["Account"], job["Partition"], job["NumCPUs"]) for job in jobs.values()} == {
        ("traffic", "chosen", "1")
    }
    assert not any("check_runs" in job["Comment"] for job in jobs.values())
