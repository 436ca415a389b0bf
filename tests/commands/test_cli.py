import os
import pty
import resource
import subprocess
import sys
import termios
from pathlib import Path

import pytest
import xarray as xr
import yaml
from support import ROOT, case, run

from kinetic_traffic import solve, sweep
from kinetic_traffic.cli import main

COMMAND = Path(sys.executable).with_name("kinetic-traffic")


@pytest.fixture
def case_file(tmp_path):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(case()))
    return tmp_path / "case.yaml"


def test_solve_writes_what_the_function_returns_and_ends_with_one_line(case_file, capsys):
    output = case_file.parent / "new folder" / "run.nc"
    assert main(["solve", str(case_file), "-o", str(output)]) == 0
    assert xr.load_dataset(output).identical(solve(case_file))
    (line,) = capsys.readouterr().out.splitlines()
    assert "Outcome: undecided" in line


def test_the_closing_line_calls_waves_what_the_figures_call_them(case_file, capsys):
    start = {"type": "sine", "mean": 0.7, "amplitude": 0.1, "waves": 3}
    waves = {"closure": "blend_E2", "N": 2, "epsilon": 0.01, "initial": start, "cells": 600, "t_end": 10}
    case_file.write_text(yaml.safe_dump(waves))
    assert main(["solve", str(case_file), "-o", str(case_file.with_suffix(".nc"))]) == 0
    assert "Outcome: persists (stop-and-go)." in capsys.readouterr().out


def test_the_outputs_suffix_picks_its_format(case_file, capsys):
    for suffix, start in {"csv": b"time,x,rho,q,speed\n", "PNG": b"\x89PNG", "dat": b"\x89HDF"}.items():
        assert main(["solve", str(case_file), "-o", str(case_file.with_suffix(f".{suffix}"))]) == 0
        assert case_file.with_suffix(f".{suffix}").read_bytes().startswith(start)
    assert "case.dat (netCDF)" in capsys.readouterr().out
    run = str(case_file.with_suffix(".dat"))
    for suffix, start in {"pdf": b"%PDF", "gif": b"GIF"}.items():
        assert main(["plot", run, "--lwr", "-o", str(case_file.with_suffix(f".{suffix}"))]) == 0
        assert case_file.with_suffix(f".{suffix}").read_bytes().startswith(start)
    assert main(["plot", run, "-o", str(case_file.with_suffix(".docx"))]) == 2
    assert main(["plot", str(case_file)]) == 2
    assert "must be solved first" in capsys.readouterr().err


def test_a_mix_up_names_the_right_command(case_file, capsys):
    assert main(["solve", str(ROOT / "config" / "config.yaml"), "-o", str(case_file.with_suffix(".nc"))]) == 2
    assert "kinetic-traffic run" in capsys.readouterr().err
    assert main(["run", str(case_file)]) == 2
    assert "kinetic-traffic solve" in capsys.readouterr().err


@pytest.mark.slow
def test_run_needs_no_study_folder_runs_no_code_and_ends_with_a_few_lines(tmp_path):
    template = "?__import__('pathlib').Path('made').touch()"
    keys = case(closure={"name": template, "F": "rho*(1-rho)"}, epsilon=[0.01, 0.1], plots=False)
    (tmp_path / "theirs.yaml").write_text(
        yaml.safe_dump({"__use_yte__": True, "experiments": {"mine": keys}})
    )
    assert "unknown key" in run([COMMAND, "run", "theirs.yaml"], fails=True, cwd=tmp_path)
    (tmp_path / "theirs.yaml").write_text(yaml.safe_dump({"experiments": {"mine": keys}}))
    said = run([COMMAND, "run", "theirs.yaml", "--config", "batch_seconds=9"], cwd=tmp_path)
    assert said.splitlines()[0] == "mine: 2 runs: 2 undecided"
    assert len(said.splitlines()) == 3
    assert not (tmp_path / "made").exists()
    assert xr.load_dataset(tmp_path / "results" / "mine" / "summary.nc").identical(sweep(keys, cores=2))


def test_a_terminal_gets_a_progress_bar(case_file):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run(
        [COMMAND, "solve", case_file, "-o", case_file.with_suffix(".nc")], stderr=terminal, check=True
    )
    assert b"t = 0 of 0.2" in os.read(screen, 4096)


def test_solve_overwrites_neither_its_input_nor_an_earlier_result_on_an_error(case_file, capsys):
    assert main(["solve", str(case_file), "-o", str(case_file)]) == 2
    assert "overwrite its own input" in capsys.readouterr().err
    assert main(["solve", str(case_file.with_name("absent.yaml")), "-o", str(case_file)]) == 2
    assert "absent.yaml: cannot be read" in capsys.readouterr().err
    assert yaml.safe_load(case_file.read_text()) == case()


def test_check_takes_a_case_or_a_config(case_file, capsys):
    assert main(["check", str(case_file)]) == 0
    assert "1 run, about" in capsys.readouterr().out
    assert main(["check", str(ROOT / "config" / "examples" / "green_light.yaml")]) == 0
    assert "green_light: 6 runs, about" in capsys.readouterr().out


def test_check_warns_of_a_config_that_snakemake_cannot_decode(tmp_path, capsys):
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"experiments": {"mine": case()}}), encoding="utf-16")
    assert main(["check", str(tmp_path / "mine.yaml")]) == 0
    assert "--config file=" in capsys.readouterr().out


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
@pytest.mark.parametrize(
    "changes",
    [
        {"cells": 10**10},
        {"N": 10**10},
        {"samples": 10**10},
        {"t_end": 1e300},
        {"epsilon": {"linspace": [1, 2, 10**10]}},
        {key: {"linspace": [0.1, 1, 90_000]} for key in ("epsilon", "t_end", "cfl")},
    ],
)
def test_huge_input_is_refused_under_a_cap_on_memory(tmp_path, changes):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))

    (tmp_path / "huge.yaml").write_text(yaml.safe_dump({"experiments": {"huge": case(**changes)}}))
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    message = run([COMMAND, "check", tmp_path / "huge.yaml"], fails=True, preexec_fn=cap, env=env)
    assert "huge.yaml: experiments.huge" in message
    assert "Traceback" not in message


def test_init_loses_nothing(tmp_path, capsys):
    (tmp_path / "Snakefile").write_text("mine")
    assert main(["init", str(tmp_path)]) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_tilde_that_the_shell_left_is_the_home_folder(case_file, monkeypatch):
    monkeypatch.setenv("HOME", str(case_file.parent / "home"))
    assert main(["solve", str(case_file), "--output=~/r.nc"]) == 0
    (written,) = (case_file.parent / "home").iterdir()
    assert (written.name, xr.load_dataset(written).sizes["x"]) == ("r.nc", 100)


def test_check_warns_of_coarse_cells_and_counts_traced_runs(tmp_path, capsys):
    keys = case(closure="cubic", epsilon=[0.002, 0.1], scheme="muscl", trace={"along": "epsilon"})
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"experiments": {"mine": keys}}))
    assert main(["check", str(tmp_path / "mine.yaml")]) == 0
    printed = capsys.readouterr().out
    assert "1 of 2 runs will not be resolved" in printed
    assert "need 625 cells" in printed
    assert "to trace boundaries" in printed
