"""The default config on coarse grids, and the report."""

import re

import pytest
import yaml
from support import ROOT, case

from kinetic_traffic.features import FEATURES
from kinetic_traffic.pipeline.steps import all_jobs
from kinetic_traffic.reading.yaml_file import read_yaml
from kinetic_traffic.studies.axes import is_range


def coarse(value, key=None):
    if key == "cells":
        return [24, 48, 96] if isinstance(value, list) else 48
    if key == "t_end":
        return value if isinstance(value, str) else min(value, 20)
    if key == "trace":
        return value | {"max_cells": 48, "tolerance": "2 veh/km" if "/" in str(value["tolerance"]) else 0.02}
    if is_range(value):
        return {kind: [*ends[:2], 3] for kind, ends in value.items()}
    return {key: coarse(item, key) for key, item in value.items()} if isinstance(value, dict) else value


@pytest.mark.slow
def test_the_paper_then_everything_then_the_report(study):
    config = coarse(read_yaml(ROOT / "config" / "config.yaml"))
    for name in ("amplitude_test4", "epsilon", "velocities", "power"):
        config["experiments"][name].update({"plots": False, "trace": None, "travelling_waves": False})
    (study.folder / "config" / "config.yaml").write_text(yaml.safe_dump(config))
    study.run("paper", config=[])
    paper = {f"figure_{n}.{end}" for n in range(1, 7) for end in ("png", "pdf")}
    assert {path.name for path in study.results.glob("figures/*")} == paper
    assert len(study.run_files()) == 10
    assert "Nothing to be done" in study.run("paper", config=[])

    study.run(config=[])
    assert "Nothing to be done" in study.run(config=[])
    figures = {path.stem for path in study.results.glob("figures/*.png")}
    assert figures > {name for job in all_jobs(FEATURES) if not job.is_named for name in job.figures} | {
        "map_amplitude_test3"
    }

    study.run("--report", "report.html", config=[])
    report = (study.folder / "report.html").read_text()
    assert set(re.findall(r'"filename": "(\w+)\.png"', report)) == figures
    assert report.count("literal-block") >= len(figures)


@pytest.mark.slow
def test_names_stay_text_in_paths_labels_tables_and_the_report(study):
    names = ["</script><b>bold", r"=$\frac{ $(touch made) `x` {{ 7*7 }}", "_a\n\n.. raw:: html\n\n  <i>"]
    closures = [{"name": name, "F": f"rho*(1-rho)^{p}"} for p, name in enumerate(names, start=1)]
    study.configure(**{"ρ 1.5+x": case(closure=closures, N=[1, 2])})
    study.run()
    assert study.summary("ρ 1.5+x").closure.values.tolist() == names
    assert "'=$" in (study.results / "ρ 1.5+x" / "summary.csv").read_text()
    assert (study.results / "figures" / "map_ρ 1.5+x.png").exists()
    assert not (study.folder / "made").exists()
    study.run("--report", "report.html")
    assert "</script><b>" not in (study.folder / "report.html").read_text()
