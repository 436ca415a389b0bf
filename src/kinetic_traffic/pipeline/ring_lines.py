"""The closing lines about a study's runs on a ring: where waves form, and which outcomes are in doubt."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, product
from typing import Any, NamedTuple

from ..cases.case import Case
from ..reading.quantities import UNITS
from ..runs.answers import outcome_text
from ..studies.axes import stored_axes
from ..studies.experiment import Header
from ..studies.summary import Row

WAVES, SOME_WAVES, DIES, CARRIED, NO_WAVES, OPEN = _FINDINGS = (
    "Waves form",
    "Waves form in some runs",
    "Disturbances die out",
    "Disturbances are only carried along and make no waves",
    "No waves form",
    "The answer is open",
)
# Beyond so many lines, all other axes are summed up in one. Beyond so many ranges, values are only counted.
MOST_LINES, MOST_RANGES = 4, 5
_NUMBERS = dict(enumerate(("two", "three", "four", "five", "six", "seven", "eight", "nine"), start=2))
_WARNINGS = {
    ("by_symmetry", True): "decaying only by symmetry; add `initial.ripple`",
    ("outcome", "undecided"): "undecided; raise `t_end`",
}


class _Axis(NamedTuple):
    name: str
    labels: list[Any]
    unit: str
    is_density: bool

    @property
    def is_numeric(self) -> bool:
        return not isinstance(self.labels[0], str)

    def text(self, label: Any) -> str:
        """A value, with four digits or as many as tell it from the others."""
        if not self.is_numeric:
            return str(label)
        digits = next(
            n for n in range(4, 18) if sum(f"{x:.{n}g}" == f"{label:.{n}g}" for x in self.labels) == 1
        )
        return f"{float(f'{label:.{digits}g}'):.15g}"


def count_outcomes(rows: Sequence[Row]) -> Counter[str]:
    """Count the runs of each outcome, named as in a study's first closing line."""
    return Counter(outcome_text(row["outcome"], row["regime"]) for row in rows if "outcome" in row)


def ring_warnings(rows: Sequence[Row]) -> Iterator[str]:
    """Say how many outcomes cannot be taken as they stand, and what to do about it."""
    for (column, value), warning in _WARNINGS.items():
        if count := sum(row.get(column) == value for row in rows):
            yield f"  warning: {count:,} {warning}"


def where_waves_form(cases: Sequence[Case], rows: Sequence[Row], header: Header) -> Iterator[str]:
    """Say at which densities waves form on a ring or, if no density varies, where along another axis."""
    axes = list(_axes(header, has_units=bool(cases[0].road)))
    repeats = range(header["experiment"].get("replicates", 1))
    places = (at for at in product(*(axis.labels for axis in axes)) for _ in repeats)
    runs = [
        (at, _finding(row)) for at, case, row in zip(places, cases, rows, strict=True) if case.is_plain_ring
    ]
    if all(finding == OPEN for _, finding in runs):  # the warnings say why
        return
    start = "  " if len(runs) == len(rows) else "  On the ring: "
    if not axes:
        yield f"{start}{_summed_up({finding for _, finding in runs})}."
        return
    along = max(axes, key=lambda axis: (axis.is_density, axis.is_numeric, len(axis.labels)))
    lines: dict[str, list[tuple[Any, str]]] = defaultdict(list)
    for at, finding in runs:
        others = [(axis, label) for axis, label in zip(axes, at, strict=True) if axis is not along]
        name = " and ".join(f"{axis.name} = {axis.text(label)}{axis.unit}" for axis, label in others)
        lines[name].append((at[axes.index(along)], finding))
    answers = {name: _answer(along, line) for name, line in lines.items()}
    names = _listed([axis.name for axis in axes if axis is not along])
    if len(set(answers.values())) == 1:
        yield start + answers.popitem()[1] + (f" That holds for each {names}." if len(lines) > 1 else "")
    elif len(lines) <= MOST_LINES:
        yield from (f"{start}With {name}: {answer}" for name, answer in answers.items())
    else:
        together = [run for line in lines.values() for run in line]
        yield f"{start}Taking every {names} together: {_answer(along, together)}"


def _axes(header: Header, has_units: bool) -> Iterator[_Axis]:
    for (name, labels), axis in zip(header["coordinates"], stored_axes(header["experiment"]), strict=True):
        is_density = axis.keys == ("initial", "mean")
        unit = f" {UNITS[axis.kind]}" + "/lane" * axis.per_lane if axis.kind else ""
        if is_density and has_units and not unit:
            unit = " of the jam density"
        if len(labels) > 1 and axis.keys != ("replicates",):
            yield _Axis(name, labels, unit, is_density)


def _finding(row: Row) -> str:
    if row.get("regime") == "neutral" and (row["outcome"] == "persists" or not row["resolved"]):
        return CARRIED  # on any cells, though coarse ones damp it
    if "failure" in row or not row["resolved"] or row["by_symmetry"]:
        return OPEN
    return {"persists": WAVES, "decays": DIES}.get(row["outcome"], OPEN)


def _summed_up(findings: set[str]) -> str:
    """What is true of several runs together."""
    if len(findings) == 1:
        return next(iter(findings))
    if WAVES in findings:
        return SOME_WAVES
    return OPEN if OPEN in findings else NO_WAVES


def _answer(axis: _Axis, runs: list[tuple[Any, str]]) -> str:
    """A sentence for each finding, from the runs' values on an axis and their findings."""
    at_label = defaultdict(set)
    for label, finding in runs:
        at_label[label].add(finding)
    found = {label: _summed_up(findings) for label, findings in at_label.items()}
    kinds = [kind for kind in _FINDINGS if kind in found.values()]
    sentences = []
    for kind in kinds:
        labels = [label for label in found if found[label] == kind]
        if axis.is_numeric and kinds[1:] == [kind] and len(labels) > 1 and len(found) == len(axis.labels):
            sentences.append(f"{kind} at the other {_NUMBERS.get(len(labels), len(labels))}.")
        else:
            sentences.append(f"{kind} {_where(axis, labels)}.")
    return " ".join(sentences)


def _where(axis: _Axis, labels: list[Any]) -> str:
    """Some values of an axis in words. A range never spans a value that is not among them."""
    if not axis.is_numeric:
        return f"with {axis.name} = {_listed(labels)}"
    stretches = [
        list(some) for is_in, some in groupby(sorted(axis.labels), set(labels).__contains__) if is_in
    ]
    if len(stretches) > MOST_RANGES:
        what, first, last = (
            "densities" if axis.is_density else f"values of {axis.name}",
            min(labels),
            max(labels),
        )
        return f"at {len(labels)} of the {what} between {axis.text(first)} and {axis.text(last)}{axis.unit}"
    ranges = [
        f"from {axis.text(some[0])} to {axis.text(some[-1])}" if some[1:] else axis.text(some[0])
        for some in stretches
    ]
    what = ("densities" if labels[1:] else "the density") if axis.is_density else axis.name
    equals = "" if axis.is_density or stretches[0][1:] else "= "
    return f"at {what} {equals}{_listed(ranges)}{axis.unit}"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
