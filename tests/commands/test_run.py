"""`kinetic-traffic run`: its options, what it refuses, and how it stops."""

import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import xarray as xr
from support import case, run

from kinetic_traffic.cli import main
from kinetic_traffic.commands.run_options import read_options

RUN = [Path(sys.executable).with_name("kinetic-traffic"), "run"]


@pytest.fixture
def here(study, monkeypatch):
    study.configure(mine=case(plots=False))
    monkeypatch.chdir(study.folder)
    return study


@pytest.mark.parametrize(
    ("line", "config", "rest"),
    [
        ("mine.yaml paper", "mine.yaml", "paper"),
        ("-c1 mine.yaml", "mine.yaml", "-c1"),
        ("-kc 1 mine.yaml paper", "mine.yaml", "paper -kc 1"),
        ("--cor=1 paper mine.yaml all", "mine.yaml", "--cor=1 paper all"),
        ("-q mine.yaml", "mine.yaml", "-q"),
        ("-R solve_batch mine.yaml paper -k", "mine.yaml", "paper -R solve_batch -k"),
        ("--resources mem_mb=9 mine.yaml", "mine.yaml", "--resources mem_mb=9"),
        ("--profile p.yaml mine.yaml", "mine.yaml", "--profile p.yaml"),
        ("-c1 -- mine.yaml", "mine.yaml", "-c1 --"),
        ("-c1 misspelt.yaml", "misspelt.yaml", "-c1"),
        ("-c1 paper", None, "-c1 paper"),
        ("-c1 results/runs/batches/a.json", None, "-c1 results/runs/batches/a.json"),
    ],
)
def test_the_config_is_found_among_options_and_targets(here, line, config, rest):
    options = read_options(line.split())
    assert (options.config, options.for_snakemake) == (config and Path(config), rest.split())


def test_a_yaml_file_that_a_rule_of_ones_own_makes_is_a_target(here):
    with Path("Snakefile").open("a") as file:
        file.write('\nrule own:\n    output: "own.yaml"\n    shell: "touch {output}"\n')
    assert read_options(["-c1", "own.yaml"]).config is None
    assert read_options(["-c1", "own.yaml", "mine.yaml"]).config == Path("mine.yaml")


@pytest.mark.parametrize(
    "line",
    [
        "mine.yaml --config aa=1 'bb={c: 2}'",
        "mine.yaml --config=aa=1 '--config=bb={c: 2}'",
        "-Caa=1 mine.yaml '-kCbb={c: 2}' -- paper",
        "-C aa=1 'bb={c: 2}' mine.yaml",
    ],
)
def test_every_setting_reaches_snakemake(here, line):
    from snakemake.cli import parse_args

    options = read_options(shlex.split(line))
    assert options.config == Path("mine.yaml")
    assert parse_args(options.for_snakemake)[1].config == ["aa=1", "bb={c: 2}"]


def test_files_of_configfile_stay_snakemakes_and_add_up(here):
    options = read_options(["--configfile", "a.yaml", "b.yaml", "--configfiles=c.yaml", "-k", "mine.yaml"])
    assert options.config == Path("mine.yaml")
    assert options.for_snakemake[-4:] == ["--configfile", "a.yaml", "b.yaml", "c.yaml"]


@pytest.mark.parametrize(("option", "expected"), [("-kn", True), ("--dry-r", True), ("-Cname=1", False)])
def test_only_a_question_shows_snakemakes_own_output(here, option, expected):
    assert read_options(["mine.yaml", option]).is_question == expected


def test_an_option_that_snakemake_does_not_take_is_named(here, capsys):
    assert main(["run", "mine.yaml", "--conf", "batch_seconds=1"]) == 2
    assert "ambiguous option: --conf" in capsys.readouterr().err


@pytest.mark.parametrize("option", ["--config=experiments={mine: {cells: 30}}", "--profile=coarse"])
@pytest.mark.slow
def test_a_setting_changes_the_runs_of_the_named_config(here, option):
    Path("coarse").mkdir()
    Path("coarse/config.yaml").write_text("config: ['experiments={mine: {cells: 30}}']")
    run([*RUN, "-c1", option, "mine.yaml", "results/mine/summary.nc"])
    (stored,) = here.results.glob("runs/*.nc")
    assert xr.load_dataset(stored).sizes["x"] == 30
    assert not (here.results / "logs" / "all.checked").exists()


@pytest.mark.parametrize("line", ["-t", "--executor touch", "--profile touching", "--allowed-rules all"])
@pytest.mark.slow
def test_options_that_pass_old_results_off_as_current_are_refused(here, line):
    Path("touching").mkdir()
    Path("touching/config.yaml").write_text("touch: true")
    assert "old results" in here.run(*line.split(), fails=True)


@pytest.mark.slow
def test_run_gives_the_reason_for_refusing_touch(here):
    assert "would mark old results as current" in run([*RUN, "mine.yaml", "--touch"], fails=True)


def test_part_of_the_workflow_says_that_it_is_a_part(here):
    assert "may be out of date" in here.run("--omit-from", "solve_batch")


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGHUP), (os.killpg, signal.SIGINT)],
)
@pytest.mark.slow
def test_a_signal_stops_everything_and_the_study_resumes(here, send, number):
    endless = case(cells=5000, t_end=5000, plots=False)
    here.configure(mine=case(plots=False), endless=endless)
    heeding = ["env", "--default-signal=HUP"]  # even if the tests run under nohup
    with subprocess.Popen([*heeding, *RUN, "mine.yaml", "-c2"], start_new_session=True) as process:
        try:
            while not (here.run_files() and len(list(here.results.glob("logs/solve_batch/*"))) == 2):
                assert process.poll() is None
                time.sleep(0.05)
            started = psutil.Process(process.pid).children(recursive=True)
            send(process.pid, number)
            assert process.wait(60) == 128 + number
            assert not psutil.wait_procs(started, timeout=10)[1]
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert not list(here.folder.glob(".snakemake/locks/*"))
    kept = here.run_files()
    here.configure(mine=case(plots=False), endless=case(cells=50, plots=False))
    here.run()
    assert kept.items() < here.run_files().items()
