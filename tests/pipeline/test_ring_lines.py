import pytest
from support import case, sine

from kinetic_traffic.cases.loading import stored_case
from kinetic_traffic.pipeline.ring_lines import where_waves_form
from kinetic_traffic.studies.axes import find_axes, points

SURE = {"resolved": True, "by_symmetry": False, "regime": "uniform"}
ROWS = {
    "w": SURE | {"outcome": "persists", "regime": "travelling"},
    ".": SURE | {"outcome": "decays"},
    "-": SURE | {"outcome": "persists", "regime": "neutral"},
    "?": SURE | {"outcome": "undecided"},
    "c": SURE | {"outcome": "decays", "resolved": False},
    "s": SURE | {"outcome": "decays", "by_symmetry": True},
    "x": {"failure": "collapsed"},
}
FIVE = [0.2, 0.3, 0.4, 0.5, 0.6]


def said(runs, **keys):
    """The lines about runs that are given as letters, with the last axis running fastest."""
    keys = case(**keys)
    axes = find_axes(keys)
    cases = [stored_case(point) for _, point in points(keys, axes)]
    header = {"coordinates": [(axis.name, axis.labels) for axis in axes], "experiment": keys}
    return [line.strip() for line in where_waves_form(cases, [ROWS[run] for run in runs], header)]


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ("..ww.", "Waves form at densities from 0.4 to 0.5. Disturbances die out at the other three."),
        ("ww.w.", "Waves form at densities from 0.2 to 0.3 and 0.5. Disturbances die out at the other two."),
        (".....", "Disturbances die out at densities from 0.2 to 0.6."),
        ("w?csx", "Waves form at the density 0.2. The answer is open at the other four."),
        (
            "-.wxw",
            "Waves form at densities 0.4 and 0.6. Disturbances die out at the density 0.3. "
            "Disturbances are only carried along and make no waves at the density 0.2. "
            "The answer is open at the density 0.5.",
        ),
    ],
)
def test_a_range_holds_only_runs_that_are_sure(runs, expected):
    assert said(runs, initial=sine(FIVE)) == [expected]
    assert said(runs[::-1], initial=sine(FIVE[::-1])) == [expected]


def test_one_run_and_no_sure_run():
    assert said("w") == ["Waves form."]
    assert said("?csx?", initial=sine(FIVE)) == []


def test_axes_other_than_the_density():
    assert said("ww.", epsilon=[0.01, 0.02, 0.5]) == [
        "Waves form at epsilon from 0.01 to 0.02. Disturbances die out at epsilon = 0.5."
    ]
    assert said("w.", closure=["cubic", "greenshields"]) == [
        "Waves form with closure = cubic. Disturbances die out with closure = greenshields."
    ]


def test_several_axes():
    initial = sine([0.3, 0.5, 0.7])
    assert said(".ww" * 2, N=[2, 3], initial=initial) == [
        "Waves form at densities from 0.5 to 0.7. Disturbances die out at the density 0.3. "
        "That holds for each N."
    ]
    assert said("www...", N=[2, 3], initial=initial) == [
        "With N = 2: Waves form at densities from 0.3 to 0.7.",
        "With N = 3: Disturbances die out at densities from 0.3 to 0.7.",
    ]
    assert said(".ww" * 4 + "?.w", N=[2, 3, 4, 5, 6], initial=initial) == [
        "Taking every N together: Waves form at the density 0.7. Waves form in some runs at the density 0.5. "
        "The answer is open at the density 0.3."
    ]


@pytest.mark.parametrize(
    ("means", "expected"),
    [
        (["30 veh/km", "60 veh/km"], "30 to 60 veh/km"),
        ([0.50001, 0.50002], "0.50001 to 0.50002 of the jam density"),
    ],
)
def test_units(means, expected):
    road = {"top_speed": "100 km/h", "jam_density": "150 veh/km"}
    keys = {
        "road": road,
        "epsilon": "1 s",
        "domain": ["0 m", "1 km"],
        "t_end": "1 min",
        "initial": sine(means),
    }
    assert said("ww", **keys) == [f"Waves form at densities from {expected}."]
