"""Results in words: a ring's outcome, and the answers of one corridor or of all those of an experiment."""

from collections.abc import Sequence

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
# What happens in a share of the replicates.
SHARES = {
    "persists": "disturbance persists",
    "undecided": "undecided",
    "queue_forms": "a queue forms",
    "stop_and_go": "stop-and-go at the end",
    "gridlock": "gridlock at the end",
}
UNCHECKED = "it is unknown whether the cells suffice for this model; `cells: auto` checks that"


def amount(name: str, values: Sequence[float], has_units: bool) -> str:
    """The range of a variable, with its unit."""
    ends = dict.fromkeys(number(each) for each in (min(values), max(values)))
    return " to ".join(ends) + (f" {UNIT_OF_KIND[VARIABLES[name].kind]}" if has_units else "")


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 9) + 0.0:.3g}"


def outcome_text(outcome: str, regime: str) -> str:
    return f"{outcome} ({REGIMES.get(regime, regime)})" if outcome == "persists" else outcome
