"""The closing lines about a study's runs on a ring."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ..runs.answers import outcome_text
from ..studies.summary import Row

_WARNINGS = {
    ("by_symmetry", True): "decaying only by symmetry; add `initial.ripple`",
    ("outcome", "undecided"): "undecided; raise `t_end`",
}


def count_outcomes(rows: Sequence[Row]) -> Counter[str]:
    """Count the runs of each outcome, named as in a study's first closing line."""
    return Counter(outcome_text(row["outcome"], row["regime"]) for row in rows if "outcome" in row)


def ring_warnings(rows: Sequence[Row]) -> Iterator[str]:
    """Say how many outcomes cannot be taken as they stand, and what to do about it."""
    for (column, value), warning in _WARNINGS.items():
        if count := sum(row.get(column) == value for row in rows):
            yield f"  warning: {count:,} {warning}"
