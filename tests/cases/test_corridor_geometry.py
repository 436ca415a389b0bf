"""A corridor's answers do not depend on its cells or on where it ends, or else the run says so."""

import re
import warnings

import numpy as np
import pytest
from support import lane_drop, summary_of

from kinetic_traffic import solve
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cases.faces import place_faces
from kinetic_traffic.cases.slips import warnings_about_cases
from kinetic_traffic.reading.validation import validated

MODELS = ["kinetic", "LWR"]
CRASH = {"from": "5 km", "to": "5.2 km", "lanes_open": 0, "during": ["10 min", "20 min"]}


def road(lanes, demand, **changes):
    """Each lane carries 2,250 veh/h."""
    keys = {"lanes": lanes, "boundary": {"left": {"demand": f"{demand} veh/h"}}, "sections": None}
    return lane_drop(**keys | {"t_end": "1 h", "epsilon": "0.2 s"} | changes)


def solved(keys):
    """The run, and the text of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return solve(keys), "\n".join(str(each.message) for each in caught)


def doubts(keys):
    return "\n".join(warnings_about_cases([validated(Case, keys)]))


def last_flow(run):
    return float(run.cars_out[-1] - run.cars_out[-11]) / float(run.time[-1] - run.time[-11]) * 3600


@pytest.mark.parametrize("model", MODELS)
def test_a_ramp_that_begins_with_a_further_lane_makes_no_queue(model):
    wide = {"from": "7030 m", "to": "10 km", "lanes": 3}
    entry = {"at": "7080 m", "length": "100 m", "demand": "1500 veh/h"}
    run, said = solved(road(2, 4300, sections={"wide": wide}, ramps={"entry": entry}, model=model))
    assert (run.max_queue, said) == (0, "")
    assert run.total_delay < 1


@pytest.mark.parametrize("model", MODELS)
def test_cars_turn_off_before_the_lane_ends(model):
    narrow = {"from": "7020 m", "to": "10 km", "lanes": 2}
    ramp = {"at": "7000 m", "length": "40 m", "leaving": 0.25}
    run, _ = solved(road(3, 5600, sections={"narrow": narrow}, ramps={"exit": ramp}, model=model))
    assert last_flow(run) == pytest.approx(4200)
    assert run.total_delay < 8


@pytest.mark.parametrize(
    ("second", "flow"),
    [({"leaving": 0.4}, 0.6 * 2700), ({"demand": "500 veh/h", "capacity": "300 veh/h"}, 3000)],
)
def test_a_ramp_follows_an_on_ramp_within_one_cell(second, flow):
    ramps = {"z": {"at": "5100 m", "length": "100 m", "demand": "900 veh/h"}}
    ramps["a"] = {"at": "5400 m", "length": "100 m"} | second
    assert last_flow(solved(road(2, 1800, ramps=ramps, cells=20))[0]) == pytest.approx(flow)


def test_a_gap_between_two_wide_sections_stays_a_bottleneck():
    wide = {"a": {"from": 0, "to": "5005 m", "lanes": 3}, "b": {"from": "5015 m", "to": "10 km", "lanes": 3}}
    assert last_flow(solved(road(2, 5400, sections=wide, model="LWR"))[0]) == pytest.approx(4500)


@pytest.mark.parametrize("seed", range(50))
def test_marks_and_ramps_keep_their_order(seed):
    rng = np.random.default_rng(seed)
    ends = np.sort(rng.uniform(*np.sort(rng.uniform(0, 30, 2)), 12))
    ramps = [((ends[i], ends[i + 1]), bool(rng.integers(2))) for i in (0, 1, 4, 5, 8, 10)]
    faces = place_faces(30, frozenset(rng.choice(ends, 6).tolist()), tuple(ramps))
    assert (np.diff(list(faces.of_mark.values())) > 0).all()
    last_joining = -1
    for span, joins in ramps:
        shares = faces.shares(span)
        for mark, face in faces.of_mark.items():
            assert shares[:face].sum() == pytest.approx(np.interp(mark, span, [0, 1]))
        first, last = np.flatnonzero(shares)[[0, -1]]
        assert first > last_joining
        last_joining = last if joins else last_joining


def random_road(seed):
    """Three to five items in a row, most of which touch, on 6 km with cells of 40 to 150 m."""
    rng = np.random.default_rng(seed)
    lanes = int(rng.integers(2, 4))
    items = {"sections": {}, "ramps": {}, "signals": {}}
    x = round(rng.uniform(2000, 2500))
    for name in "abcde"[: rng.integers(3, 6)]:
        kind = rng.choice(["lanes", "limit", "on", "off", "signal"], p=[0.3, 0.1, 0.25, 0.25, 0.1])
        length = 2 * round(rng.uniform(15, 200))
        stretch, ramp = (
            {"from": f"{x} m", "to": f"{x + length} m"},
            {"at": f"{x + length // 2} m", "length": f"{length} m"},
        )
        if kind == "lanes":
            items["sections"][name] = stretch | {"lanes": lanes + int(rng.choice([-1, 1]))}
        elif kind == "limit":
            items["sections"][name] = stretch | {"speed_limit": f"{rng.integers(40, 80)} km/h"}
        elif kind == "on":
            items["ramps"][name] = ramp | {"demand": f"{rng.integers(200, 1500)} veh/h"}
        elif kind == "off":
            items["ramps"][name] = ramp | {"leaving": round(rng.uniform(0.1, 0.4), 2)}
        else:
            items["signals"][name], length = (
                {"at": f"{x} m", "cycle": "60 s", "green": f"{rng.integers(25, 50)} s"},
                6,
            )
        x += length + int(rng.choice([0, 0, rng.integers(5, 120)]))
    return {
        "road": {"top_speed": "90 km/h", "jam_density": "150 veh/km"},
        "closure": ["triangular", "triangular", "newell", "greenshields"][seed % 4],
        "N": 1,
        "epsilon": f"{rng.choice([0.2, 1, 3])} s",
        "initial": {"type": "uniform", "rho": 0},
        "domain": ["0 km", "6 km"],
        "cells": int(rng.choice([40, 60, 100, 150])),
        "t_end": "30 min",
        "samples": 2,
        "lanes": lanes,
        "boundary": {"left": {"demand": f"{round(lanes * rng.uniform(900, 2150))} veh/h"}},
    } | {key: each for key, each in items.items() if each}


def test_the_delay_is_that_on_eight_times_the_cells_or_the_run_warns():
    roads = [random_road(seed) for seed in range(5000, 5150)]
    trusted = [keys for keys in roads if "too coarse" not in doubts(keys)]
    assert len(trusted) >= 15
    for keys in trusted:
        coarse, fine = (solved(keys | {"cells": n * keys["cells"]})[0].total_delay.item() for n in (1, 8))
        assert coarse == pytest.approx(fine, rel=0.05, abs=1), keys


def test_the_cells_that_a_warning_names_are_enough():
    """Cars that wait between the signal and the narrowing add to what passes in each cycle."""
    keys = road(3, 4500, domain=["0 km", "2 km"], cells=20, t_end="20 min", samples=2)
    keys["signals"] = {"main": {"at": "1000 m", "cycle": "60 s", "green": "30 s"}}
    keys["sections"] = {"narrow": {"from": "1020 m", "to": "2 km", "lanes": 2}}
    coarse, said = solved(keys)
    cells = int(re.search(r"too coarse.*`cells: (\d+)`", said)[1])
    enough, said = solved(keys | {"cells": cells})
    fine = pytest.approx(solve(keys | {"cells": 4 * cells}).total_delay.item(), rel=0.05)
    assert (enough.total_delay.item(), said) == (fine, "")
    assert coarse.total_delay.item() != fine


def short_run_out(end=10500, demand=4200, **changes):
    """Its capacity is 4,650 veh/h."""
    keys = road(
        3, demand, closure="newell", epsilon="20 s", t_end="2 h", domain=[0, f"{end} m"], cells=end // 50
    )
    keys["road"] = {"top_speed": "110 km/h", "jam_density": "125 veh/km"}
    keys["initial"] = {"type": "uniform", "rho": "48 veh/km"}
    return keys | {"ramps": {"entry": {"at": "10 km", "length": "300 m", "demand": "900 veh/h"}}} | changes


@pytest.mark.parametrize("epsilon", ["5 s", "20 s"])
def test_the_domain_that_a_warning_names_gives_the_queue_of_a_long_road(epsilon):
    short, said = solved(short_run_out(epsilon=epsilon))
    end = int(re.search(r"`domain: \[0 m, (\d+) m\]`", said)[1])
    enough, said = solved(short_run_out(end, epsilon=epsilon))
    long = solve(short_run_out(40_000, epsilon=epsilon)).max_queue.item()
    assert (enough.max_queue.item(), said) == (pytest.approx(long, rel=0.05), "")
    assert short.max_queue < long / 2


def test_a_sweep_warns_of_the_end_too():
    with pytest.warns(UserWarning, match="`domain: "):
        summary_of(short_run_out(samples=2, lanes=[3, 4]))


@pytest.mark.parametrize("keys", [lane_drop(), short_run_out(demand=3000), short_run_out(model="LWR")])
def test_no_warning_where_neither_cells_nor_end_matter(keys):
    assert doubts(keys) == ""


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"scheme": "muscl", "N": 2},
        {"model": "LWR"},
        {"model": "ARZ"},
        {"restrictions": {"crash": CRASH | {"from": 0}}},
    ],
)
def test_a_full_closure(changes):
    """In 10 min 125 cars are held up, and 1,500 veh/h clear them in 5 min more."""
    run = solve(road(1, 750, **{"restrictions": {"crash": CRASH}} | changes))
    assert run.total_delay.item() == pytest.approx(125 * 15 / 60 / 2, rel=0.02)
    assert last_flow(run) == pytest.approx(750)


def test_no_car_joins_a_closed_road():
    ramp = {"at": "5.1 km", "length": "100 m", "demand": "600 veh/h"}
    run = solve(road(1, 0, restrictions={"crash": CRASH}, ramps={"entry": ramp}, samples=7))
    np.testing.assert_allclose(run.cars_waiting, [0, 0, 100, 0, 0, 0, 0], atol=1e-6)
