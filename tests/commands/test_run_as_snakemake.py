"""`kinetic-traffic run` finds the files that Snakemake finds, and leaves no process behind."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import yaml
from support import case

from kinetic_traffic import snakefile
from kinetic_traffic.commands.run import _defaults
from kinetic_traffic.commands.run_options import SNAKEFILES, read_options


def write(name, text=""):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def settings(words):
    from snakemake.api import resolve_snakefile
    from snakemake.cli import parse_args

    options = parse_args(words)[1]
    return resolve_snakefile(options.snakefile), options.retries, options.keep_going


def test_the_names_of_a_snakefile_are_snakemakes():
    from snakemake.api import SNAKEFILE_CHOICES

    assert list(map(Path, SNAKEFILES)) == SNAKEFILE_CHOICES


@pytest.mark.parametrize(
    ("file", "profiles", "line"),
    [
        ("snakefile", ["profiles/default"], ""),
        ("workflow/Snakefile", ["workflow/profiles/default"], ""),
        ("workflow/snakefile", ["workflow/profiles/default", "profiles/default"], ""),
        ("other/rules.smk", ["other/profiles/default"], "-s other/rules.smk"),
        ("Snakefile", ["profiles/default", "profiles/mine"], "--workflow-profile mine"),
    ],
)
def test_the_snakefile_and_the_profile_are_those_of_snakemake(tmp_path, monkeypatch, file, profiles, line):
    monkeypatch.chdir(tmp_path)
    write(file)
    for retries, profile in enumerate(profiles, start=5):
        write(f"{profile}/config.yaml", f"retries: {retries}")
    options = read_options(line.split())
    ours = settings([*_defaults(options), *options.for_snakemake])
    assert ours == settings(line.split()) == (Path(file), 4 + len(profiles), False)


def test_what_a_folder_lacks_comes_from_the_package(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert settings(_defaults(read_options([]))) == (snakefile(), 0, True)
    write("workflow/profiles/default/config.yaml", "retries: 5")
    assert settings(_defaults(read_options([]))) == (snakefile(), 5, False)


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_a_killed_run_takes_snakemake_and_its_jobs_along(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("mine.yaml", yaml.safe_dump({"experiments": {"mine": case()}}))
    write("snakefile", 'rule endless:\n    output: "never"\n    shell: "touch begun; sleep 900"\n')
    command = [Path(sys.executable).with_name("kinetic-traffic"), "run", "mine.yaml"]
    with subprocess.Popen(command, start_new_session=True) as process:
        try:
            while not Path("begun").exists():
                assert process.poll() is None
                time.sleep(0.05)
            started = psutil.Process(process.pid).children(recursive=True)
            assert len(started) >= 2
            process.kill()
            deadline = time.monotonic() + 120
            while any(map(is_running, started)):
                assert time.monotonic() < deadline
                time.sleep(0.05)
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert not list(tmp_path.glob(".snakemake/locks/*"))
