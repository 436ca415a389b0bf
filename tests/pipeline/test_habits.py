"""What Snakemake's users are used to."""

import sys

import pytest
from support import case

MODULE = """import kinetic_traffic
{before}
module traffic:
    snakefile: str(kinetic_traffic.snakefile())
    {keys}

use rule * from traffic as traffic_*
"""
OWN_RULE = """
configfile: "mine.yaml"
shell.prefix("set -e; export WORD=hello; ")

rule greet:
    input: "results/mine/summary.csv"
    output: "greetings/{name}.txt"
    shell: "echo $WORD {config[whom]} > {output}"

rule own_summary:
    output: "results/elsewhere/summary.csv"
    run: open(output[0], "w").close()
"""


@pytest.mark.slow
def test_a_configfile_directive_and_rules_of_ones_own_even_with_conda(study):
    study.configure({"whom": "world"}, mine=case(plots=False))
    with (study.folder / "Snakefile").open("a") as file:
        file.write(OWN_RULE)
    # Snakemake starts Python anew for `run:`, and does not quote its path.
    in_place = ["--force-use-threads"] if " " in sys.executable else []
    study.run("greetings/anyone.txt", "results/elsewhere/summary.csv", *in_place, config=[])
    assert (study.folder / "greetings" / "anyone.txt").read_text() == "hello world\n"
    assert len(study.run_files()) == 1
    assert "builds no conda environment" in study.run("--dry-run", "--sdm", "conda", config=[])
    study.configure({"outcomes": {}}, mine=case())
    assert "mine.yaml: outcomes: unknown key" in study.run("--dry-run", config=[], fails=True)


@pytest.mark.parametrize(
    ("before", "keys"),
    [('configfile: "mine.yaml"', "config: config"), ("", f"config: {{'experiments': {{'mine': {case()}}}}}")],
)
def test_a_module_plans_its_own_config(study, before, keys):
    study.configure(mine=case())
    (study.folder / "Snakefile").write_text(MODULE.format(before=before, keys=keys))
    log = study.run("traffic_all", "--dry-run", config=[])
    assert "results/mine/summary.nc" in log
    assert "test1" not in log
    assert not study.results.exists()


def test_a_modules_prefix_is_refused(study):
    (study.folder / "Snakefile").write_text(MODULE.format(before="", keys='prefix: "here"'))
    assert "takes no `prefix:`" in study.run("traffic_all", config=[], fails=True)


@pytest.mark.slow
def test_config_on_the_command_line_is_read_as_a_file_is_and_takes_its_own_blame(study):
    study.configure(mine=case(plots=False))
    given = ["--configfile", "mine.yaml", "--config"]
    study.run(config=[*given, "experiments={mine: {epsilon: .inf, N: null, velocities: [0, 1]}}"])
    assert '"epsilon": "inf"' in study.summary().experiment
    log = study.run(config=[*given, "experiments={mine: {cells: 1}}"], fails=True)
    assert "error: --config: experiments.mine.cells: must be" in log
