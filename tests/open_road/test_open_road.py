"""Theory at an on-ramp against exact values and runs, and what the set of figures needs."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose
from support import ROOT, closure

from kinetic_traffic import solve
from kinetic_traffic.cli import main
from kinetic_traffic.open_road.theory import expected, queue_density
from kinetic_traffic.reading.yaml_file import read_yaml

E2 = closure("blend_E2", [0, 0.5, 1])


def shipped():
    experiments = read_yaml(ROOT / "config" / "config.yaml")["experiments"]
    return {name: experiments[name] for name in ("open_road", "ramp_length")}


def last_flow_out_of_three_lanes(name, sections, demand, t_end):
    """The mean over the last 10 units of time."""
    keys = shipped()["ramp_length"] | {"closure": name, "ramps": None, "t_end": t_end}
    keys |= {"lanes": 3, "sections": sections, "boundary": {"left": {"demand": demand}, "right": 0}}
    del keys["plots"]
    return np.diff(solve(keys | {"samples": t_end // 10 + 1}).cars_out)[-1] / 10


def test_the_queue_carries_what_the_ramp_leaves():
    flows = np.linspace(0.005, 0.15, 7)
    assert_allclose(queue_density(E2, flows), 0.5 + np.sqrt(flows), atol=1e-6)


def test_what_theory_expects():
    """The queues have the densities 0.55, 0.62, 0.7, 0.8 and 0.87 of data/packets.json."""
    low, high = expected(E2, np.array([0.2, 0.249]), np.array([0.05, 0.12, 0.2, 0.3, 0.37]) ** 2)
    assert high.tolist() == ["none", "convective", "absolute", "convective", "none"]
    assert low.tolist() == ["no queue"] * 3 + ["convective", "none"]


@pytest.mark.parametrize(
    ("flow", "length", "pattern"),
    [(0.05, 0.05, "stop_and_go"), (0.09, 0.05, "congested"), (0.09, 0.1, "stop_and_go")],
)
def test_a_convective_queue_has_waves_only_behind_a_long_ramp(flow, length, pattern):
    keys = shipped()["ramp_length"] | {"ramps": {"ramp": {"at": 1.7, "length": length, "demand": flow}}}
    del keys["plots"]
    assert solve(keys).pattern.item() == pattern


@pytest.mark.parametrize(
    ("name", "first_demand", "has_dropped"),
    [("blend_E2", 0.48, False), ("blend_E2", 0.55, True), ("greenshields", 0.55, False)],
)
def test_only_an_unstable_closure_loses_capacity_after_a_rush(name, first_demand, has_dropped):
    """In equilibrium two lanes carry 0.5, so the later demand of 0.48 would pass."""
    sections = {"works": {"from": 1.7, "to": 2, "lanes": 2}}
    flow = last_flow_out_of_three_lanes(name, sections, {0: first_demand, 10: 0.48}, t_end=60)
    assert flow < 0.47 if has_dropped else flow == pytest.approx(0.48)


@pytest.mark.filterwarnings("ignore:a run is")
@pytest.mark.parametrize(("steps", "passes"), [(1, False), (10, True)])
def test_drake_breaks_down_below_its_capacity_only_at_an_abrupt_lane_drop(steps, passes):
    """The greatest flow of a lane is about exp(-1/2)/4."""
    demand = 0.95 * 2 * np.exp(-0.5) / 4
    edges = [*np.linspace(1.5, 1.7, steps + 1)[:-1].round(2).tolist(), 2]
    sections = {
        f"step{i}": {"from": edges[i], "to": edges[i + 1], "lanes": 3 - (i + 1) / steps} for i in range(steps)
    }
    flow = last_flow_out_of_three_lanes("drake", sections, demand, t_end=40)
    assert flow == pytest.approx(demand) if passes else flow < 0.9 * demand


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (None, "needs the experiment open_road"),
        ({"closure": "blend_E2"}, "the axes closure, left_demand, ramp_demand, size"),
        ({"lanes": 2}, "lanes, sections or signals"),
        ({"model": "LWR"}, "model: kinetic"),
    ],
)
def test_a_variant_for_which_the_lines_do_not_hold_is_refused(change, cause, tmp_path, capsys):
    experiments = shipped()
    keys = experiments.pop("open_road")
    if change:
        experiments["open_road"] = keys | change
    path = tmp_path / "config.yaml"
    path.write_text(yaml.safe_dump({"figures": ["open_road"], "experiments": experiments}))
    assert main(["check", str(path)]) == 2
    assert cause in capsys.readouterr().err
