"""Killed workflows and full disks."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest
import xarray as xr
from support import Study, case, run, sine

GRID = case(initial=sine({"linspace": [0.3, 0.8, 60]}), keep="full", samples=50, plots=False)
BATCHES = {"batch_seconds": 0.35}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("undisturbed"))
    study.configure(mine=GRID)  # in one batch
    study.run()
    return study


def assert_resumes(study, undisturbed):
    """Run files left behind are whole and are kept, and the documented resume gives the same results."""
    kept = study.run_files()
    study.run("--unlock")
    study.run()
    assert kept.items() <= study.run_files().items()
    assert study.summary().identical(undisturbed.summary())
    for name in undisturbed.run_files():
        ours, theirs = (
            xr.load_dataset(each.results / "runs" / f"{name}.nc") for each in (study, undisturbed)
        )
        assert ours.identical(theirs)


def working_threads(job):
    """pandas imports pyarrow, whose allocator has a thread that sleeps."""
    names = [path.read_text() for path in Path(f"/proc/{job.pid}/task").glob("*/comm")]
    return sum(not name.startswith("jemalloc") for name in names)


def kill_when_there_are(count, pattern, study):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(study.command(), cwd=study.folder, start_new_session=True, **quiet) as workflow:
        while len(list(study.results.glob(pattern))) < count:
            assert workflow.poll() is None
            time.sleep(0.001)
        os.killpg(workflow.pid, signal.SIGSTOP)
        jobs = psutil.Process(workflow.pid).children(recursive=True)
        threads = [working_threads(job) for job in jobs]
        os.killpg(workflow.pid, signal.SIGKILL)
    assert set(threads) <= {1}


@pytest.mark.slow
def test_kill_9_within_a_file_between_batches_and_in_the_summary(study, undisturbed):
    study.configure(BATCHES, mine=GRID)
    kill_when_there_are(1, "runs/.*.partial", study)
    for count, pattern in [(2, "runs/batches/*.json"), (1, "mine/*")]:
        kept = study.run_files()
        study.run("--unlock")
        kill_when_there_are(count, pattern, study)
        assert kept.items() <= study.run_files().items()
    assert_resumes(study, undisturbed)


@pytest.mark.slow
def test_a_full_disk(study, undisturbed):
    private = ["unshare", "--map-root-user", "--mount"]
    probe = [*private, "mount", "-t", "tmpfs", "small", study.folder]
    if not shutil.which("unshare") or subprocess.run(probe).returncode:
        pytest.skip("a small disk needs a private mount namespace")
    study.configure(BATCHES, mine=GRID)
    study.results.mkdir()
    script = (
        'mount -t tmpfs -o size=2m small results || exit 0; "$@"; status=$?; cp -a results kept; exit $status'
    )
    log = run([*private, "sh", "-c", script, "sh", *study.command()], fails=True, cwd=study.folder)
    assert "is the disk or the quota full?" in log or "No space left" in log
    study.results.rmdir()
    (study.folder / "kept").rename(study.results)
    assert 0 < len(study.run_files()) < 60
    assert not list(study.results.glob("mine/*"))
    assert_resumes(study, undisturbed)
