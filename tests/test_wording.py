"""Rewording keeps the stored runs, and nothing that counts as wording can change a number."""

import ast
import os
import shutil
import sys

import pytest
from support import ROOT, case, run, sine

from kinetic_traffic.fingerprints import modules_used
from kinetic_traffic.wording import without_wording


def code(text):
    return ast.unparse(without_wording(ast.parse(text)))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("raise ValueError(f'{x} is bad')", "raise ValueError('no ' + str(x))"),
        ("hint = 'use a point'", "hint = 'write a decimal point'"),
        ("hint = f'{a} with ripple {b}'", "hint = f'ripple {b} on {a}'"),
        ("Variable('time', long_name='time')", "Variable('time', long_name='t')"),
        ("_require({'F >= 0': ok}, 'scale')", "_require({'0 <= F': ok}, 'rescale')"),
    ],
)
def test_wording_does_not_count(before, after):
    assert code(before) == code(after)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("raise ValueError('x')", "raise MissingWave('x')"),
        ("Variable('time', long_name='t')", "Variable('rate', long_name='t')"),
        ("F = 'min(rho, w * (1 - rho))'", "F = 'max(rho, w * (1 - rho))'"),
        ("y = x == 'no wave'", "y = x == 'one wave'"),
        ("y = x['no wave']", "y = x['one wave']"),
        ("y = 'rho q flow'.split()", "y = 'rho flow'.split()"),
        ("y = x.replace('per hour', '/h')", "y = x.replace('an hour', '/h')"),
        ("y = re.compile('at [0-9]')", "y = re.compile('at [1-9]')"),
        ("require(x < 1, 'small')", "require(x < 2, 'small')"),
    ],
)
def test_all_else_does(before, after):
    assert code(before) != code(after)


def texts(tree):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)]


@pytest.mark.slow
def test_runs_keep_their_names_and_numbers_when_all_wording_is_garbled(tmp_path):
    package = tmp_path / "kinetic_traffic"
    shutil.copytree(ROOT / "src" / "kinetic_traffic", package, ignore=shutil.ignore_patterns("__pycache__"))
    garbled = 0
    for module in modules_used("runs.early_stop") - {"wording"}:
        if (path := package / f"{module.replace('.', '/')}.py").exists():
            tree = ast.parse(path.read_text())
            counts = {
                (each.lineno, each.col_offset)
                for each in texts(without_wording(ast.parse(path.read_text())))
                if each.value
            }
            formats = [each.format_spec for each in ast.walk(tree) if getattr(each, "format_spec", None)]
            formats = {text for each in formats for text in texts(each)}
            for text in texts(tree):
                if text.value and text not in formats and (text.lineno, text.col_offset) not in counts:
                    garbled += 1
                    text.value = f"garbled text {garbled}"
            path.write_text(ast.unparse(tree))
    assert garbled > 300

    (table := tmp_path / "left.csv").write_text("time [min],density [veh/mi],speed [mph]\n0,30,50\n1,60,40\n")
    road = {"road": {"top_speed": "60 mph", "jam_density": "150 veh/km"}, "domain": [0, "1 km"]}
    ends = {"boundary": {"left": {"path": str(table)}}, "detectors": {"at": "500 m", "every": "10 s"}}
    cases = [
        case(closure="blend_E2", stop="decided", t_end=30),
        case(closure="drake", epsilon="2 s", t_end="1 min", initial=sine("40 veh/km"), **road, **ends),
    ]
    script = f"""import kinetic_traffic as kt
for each in map(kt.solve, {cases}):
    print(each.run_id, each.attrs.get("outcome"), [each[name].values.tolist() for name in each.variables])
"""
    assert run([sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": str(tmp_path)}) == run(
        [sys.executable, "-c", script]
    )
