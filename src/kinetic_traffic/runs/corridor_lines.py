"""What happened on one corridor, or on all those of an experiment, in sentences."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..cases.case import Case
from ..cases.wave_cells import cells_for_waves
from ..outcomes.assessment import can_judge_cells
from ..reading.clock_times import clock_seconds, clock_text
from ..reading.shown import in_shown_unit
from .answers import ANSWERS, PATTERNS, UNCHECKED, amount

Run = Mapping[str, Any]

SPILLS_BACK = "queue reaches the start of the road, beyond which it is not measured; extend `domain`"
LOST_CARS = "the delay lacks the cars that a queue holds back at the left end; give that end a `demand`"
GROWING = "so the delay is still growing"
# Up to so many runs of an experiment get a line each.
FEW_RUNS = 6
# A run of at least so many seconds is described in minutes.
IN_MINUTES = 1200


def lines_of_run(case: Case, run: Run) -> Iterator[str]:
    yield from _queue_and_waiting(case, run)
    yield from _waves(case, [run])
    yield f"Up to {_time(case, case.t_end)}: {_answers([run], case)}."
    yield f"In the last quarter of the run: {PATTERNS[str(run['pattern'])]}."
    if _has_unchecked_waves(case, run):
        yield f"Warning: {UNCHECKED}."
    if run["spills_back"]:
        yield f"A {SPILLS_BACK}."
        if case.can_lose_cars:
            yield f"Warning: {LOST_CARS}."


def lines_of_runs(cases: Sequence[Case], runs: Sequence[Run], places: Sequence[str]) -> Iterator[str]:
    """`places` say where each run lies in the grid."""
    if len(runs) <= FEW_RUNS:
        for case, run, place in zip(cases, runs, places, strict=True):
            yield (f"{place}: " if place else "") + " ".join(
                [*_queue_and_waiting(case, run), *_waves(case, [run])]
            )
    else:
        yield from _ranges(cases, runs)
        yield from _waves(cases[0], runs)
    yield _answers(runs, cases[0])
    patterns = Counter(PATTERNS[str(run["pattern"])] for run in runs)
    yield "in the last quarter of the time: " + ", ".join(
        f"{count:,} {name}" for name, count in sorted(patterns.items())
    )
    if count := sum(map(_has_unchecked_waves, cases, runs)):
        yield f"warning: in {count:,}, {UNCHECKED}"
    spilling = [case for case, run in zip(cases, runs, strict=True) if run["spills_back"]]
    if spilling:
        yield f"in {len(spilling):,}, a {SPILLS_BACK}"
    if count := sum(case.can_lose_cars for case in spilling):
        yield f"warning: in {count:,}, {LOST_CARS}"


def coarse_for_waves(cases: Sequence[Case], needs: Sequence[int], queue: str = "the queue") -> str | None:
    """A warning if some cases have fewer cells than their waves need, with what would do instead."""
    coarse = [(case, need) for case, need in zip(cases, needs, strict=True) if case.ladder[-1] < need]
    if not coarse:
        return None
    case, need = max(coarse, key=lambda each: each[1])
    advice = f"`max_cells: {2 * need}`" if case.has_auto_cells else f"`cells: {need}`"
    on_muscl = max(cells_for_waves(each.model_copy(update={"scheme": "muscl"})) for each, _ in coarse)
    if 0 < on_muscl < need:
        suffice = all(each.ladder[-1] >= on_muscl for each, _ in coarse)
        advice = f"`scheme: muscl`{'' if suffice else f' on {on_muscl:,} cells'}, or {advice}"
    count = f"in {len(coarse):,} of {len(cases):,} runs, " * (len(cases) > 1)
    return f"{count}the cells are too coarse for the waves in {queue}, which come out too small; use {advice}"


def _waves(case: Case, runs: Sequence[Run]) -> Iterator[str]:
    """The waves of those runs in whose queue the speed dips again and again."""
    if not (wavy := [run for run in runs if _has_waves(run)]):
        return

    speeds, size = in_shown_unit(case.show, "km/h")

    def span(name: str, unit: float = size) -> str:
        values = [float(run[name]) / unit for run in wavy if math.isfinite(run[name])]
        return _span([f"{pick(values):.0f}" for pick in (min, max)]) if values else ""

    speed = f"run at {span('wave_speed')} {speeds}" if span("wave_speed") else "form"
    where = f"In {len(wavy):,}, waves" if len(runs) > 1 else "Waves"
    yield (
        f"{where} of {span('wave_size')} {speeds} about a mean of {span('speed_in_queue')} {speeds} "
        f"{speed}, with one dip per {span('wave_period', 60)} min in the queue."
    )


def _queue_and_waiting(case: Case, run: Run) -> Iterator[str]:
    waited, still_wait = _are_cars(case, run["max_waiting"]), _are_cars(case, run["cars_waiting_end"])
    if _had_queue(run):
        began, peaked = (_time(case, run[name]) for name in ("queue_began", "queue_peaked"))
        if _has_queue_left(run):
            end = "is still there at the end" + ("" if still_wait else f", {GROWING}")
        else:
            end = f"was gone by {_time(case, _rounded_up(case, run['queue_cleared']))}"
        yield f"The queue began at {began}, reached {_length(case, run['max_queue'])} at {peaked}, and {end}."
    elif run["max_queue"] > 0:
        yield f"No queue formed, though cars slowed down to merge over {_length(case, run['max_queue'])}."
    else:
        yield "No queue formed on the road."
    if waited:
        most, left = (_cars(case, run[name]) for name in ("max_waiting", "cars_waiting_end"))
        end = f", and {left} still do at the end, {GROWING}" if still_wait else ""
        yield f"Up to {most} cars waited {_outside(case)}{end}."


def _ranges(cases: Sequence[Case], runs: Sequence[Run]) -> Iterator[str]:
    case, queued = cases[0], [run for run in runs if _had_queue(run)]
    if queued:
        lengths = _span([_length(case, pick(run["max_queue"] for run in queued)) for pick in (min, max)])
        began, peaked = (
            _times(case, [run[name] for run in queued]) for name in ("queue_began", "queue_peaked")
        )
        count_text = f"{len(queued):,} of {len(runs):,} runs"
        yield f"A queue formed in {count_text}. It began at {began}, and reached {lengths} at {peaked}."
    else:
        yield "No queue formed on the road in any run."
    if cleared := [_rounded_up(case, run["queue_cleared"]) for run in queued if not _has_queue_left(run)]:
        yield f"In {len(cleared):,} it was gone by {_times(case, cleared)}."
    if count := len(queued) - len(cleared):
        yield f"In {count:,} it is still there at the end, {GROWING}."
    if waited := [run["max_waiting"] for run in runs if _are_cars(case, run["max_waiting"])]:
        count = sum(_are_cars(case, run["cars_waiting_end"]) for run in runs)
        end = f" In {count:,} some still do at the end, {GROWING}." if count else ""
        yield f"In {len(waited):,}, up to {_cars(case, max(waited))} cars waited {_outside(case)}.{end}"


def _outside(case: Case) -> str:
    return "on ramps or before the road" if case.on_ramp_names else "outside the road"


def _answers(runs: Sequence[Run], case: Case) -> str:
    """Each answer but the queue, or its range over several runs."""
    parts = []
    for name in ("throughput", "mean_travel_time", "total_delay"):
        values = [float(run[name]) for run in runs if not math.isnan(run[name])]
        text = (
            amount(name, values, bool(case.road)) if values else "unknown (no car has driven the whole road)"
        )
        lacking = f" (unknown in {len(runs) - len(values):,})" if 0 < len(values) < len(runs) else ""
        parts.append(f"{ANSWERS[name]} {text}{lacking}")
    return ", ".join(parts)


def _has_waves(run: Run) -> bool:
    return math.isfinite(run.get("wave_period", math.nan))


def _has_unchecked_waves(case: Case, run: Run) -> bool:
    return _has_waves(run) and not case.has_auto_cells and not can_judge_cells(case.equations)


def _had_queue(run: Run) -> bool:
    return not math.isnan(run["queue_began"])


def _has_queue_left(run: Run) -> bool:
    return math.isnan(run["queue_cleared"])


def _are_cars(case: Case, cars: float) -> bool:
    return bool(cars > (0.5 if case.road else 1e-6))


def _cars(case: Case, cars: float) -> str:
    return f"{cars:,.0f}" if case.road else f"{cars:.3g}"


def _time(case: Case, time: float) -> str:
    if not case.road:
        return f"t = {time:.3g}"
    if (start := clock_seconds(case.clock_start)) is not None:
        return clock_text(start + time if case.t_end < IN_MINUTES else 60 * round((start + time) / 60))
    return f"{time:.0f} s" if case.t_end < IN_MINUTES else f"{time / 60:,.0f} min"


def _rounded_up(case: Case, time: float) -> float:
    start = clock_seconds(case.clock_start) or 0
    return 60 * math.ceil((start + time) / 60) - start if case.road and case.t_end >= IN_MINUTES else time


def _times(case: Case, times: Sequence[float]) -> str:
    return _span([_time(case, min(times)), _time(case, max(times))])


def _length(case: Case, length: float) -> str:
    if not case.road:
        return f"{length:.3g}"
    if case.show and case.show.length:
        name, size = in_shown_unit(case.show, "m")
        return f"{length / size:,.{0 if size < 1000 else 1 if length >= size else 2}f} {name}"
    return f"{length:.0f} m" if length < 1000 else f"{length / 1000:,.1f} km"


def _span(ends: Sequence[str]) -> str:
    return " to ".join(dict.fromkeys(ends))
