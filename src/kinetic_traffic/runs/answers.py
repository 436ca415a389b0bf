"""Results in words: a ring's outcome, and the answers of one corridor or of all those of an experiment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .variables import UNIT_OF_KIND, VARIABLES

ANSWERS = {
    "throughput": "throughput",
    "max_queue": "longest queue",
    "mean_travel_time": "mean travel time",
    "total_delay": "total delay",
}
REGIMES = {
    "travelling": "stop-and-go",
    "gridlock": "gridlock",
    "irregular": "irregular stop-and-go",
    "unknown": "waves still forming",
    "neutral": "no waves, only carried along",
}
PATTERNS = {
    "free": "free flow",
    "congested": "congested",
    "stop_and_go": "stop-and-go",
    "gridlock": "gridlock",
    "unknown": "unknown",
}
SPILLS_BACK = "the start of the road, beyond which it is not measured; extend `domain`"
LOST_CARS = "the delay lacks the cars that a queue holds back at the left end; give that end a `demand`"
UNCHECKED = "it is unknown whether the cells suffice for this model; `cells: auto` checks that"
STILL_QUEUED = "a queue is left at the end, so the delay is still growing"
STILL_WAITING = "outside the road at the end, so the delay is still growing"


def answers_text(runs: Sequence[Mapping[str, Any]], has_units: bool) -> str:
    """Puts a corridor's answers into words: each value, or its range over several runs."""
    parts = []
    for name, words in ANSWERS.items():
        values = [float(run[name]) for run in runs if not np.isnan(run[name])]
        text = amount(name, values, has_units) if values else "unknown (no car has driven the whole road)"
        lacking = f" (unknown in {len(runs) - len(values):,})" if 0 < len(values) < len(runs) else ""
        parts.append(f"{words} {text}{lacking}")
    return ", ".join(parts)


def amount(name: str, values: Sequence[float], has_units: bool) -> str:
    """The range of a variable, with its unit."""
    ends = dict.fromkeys(_number(each) for each in (min(values), max(values)))
    return " to ".join(ends) + (f" {UNIT_OF_KIND[VARIABLES[name].kind]}" if has_units else "")


def cars_still_wait(run: Mapping[str, Any], has_units: bool) -> bool:
    return bool(run["cars_waiting_end"] > (0.5 if has_units else 1e-6))


def queue_is_left(run: Mapping[str, Any], has_units: bool) -> bool:
    """Whether a run ends with a queue on the road, but with no cars waiting outside."""
    return bool(run["pattern"] != "free" and run["queue_length"][-1] > 0) and not cars_still_wait(
        run, has_units
    )


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 9) + 0.0:.3g}"


def outcome_text(outcome: str, regime: str) -> str:
    return f"{outcome} ({REGIMES.get(regime, regime)})" if outcome == "persists" else outcome
