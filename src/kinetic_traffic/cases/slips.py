"""Keys that are valid, but probably not what was meant."""

from collections.abc import Iterator, Sequence

from .case import Case
from .data_files import warnings_about_tables


def warnings_about_cases(cases: Sequence[Case]) -> list[str]:
    """The warnings about the keys and the tables of these cases, each once."""
    return slips(cases) + warnings_about_tables(cases)


def slips(cases: Sequence[Case]) -> list[str]:
    return list(dict.fromkeys(line for case in cases for line in _slips(case)))


def _slips(case: Case) -> Iterator[str]:
    for key, items in (("sections", case.sections), ("restrictions", case.restrictions)):
        for name, item in (items or {}).items():
            if item.during and item.during[0] >= case.t_end:
                yield f"{key}.{name} begins after t_end, and does nothing; times count from the run's start"
    if not case.road:
        return
    if case.has_bottlenecks and "boundary" not in case.model_fields_set:
        yield "with no `boundary`, this road is a ring; for an open road, give its left end a `demand`"
    if case.closure.name and case.closure.parameters.get("w", 0) > 1:
        yield "the closure's w is above the top speed; a bare number is a multiple of that, so write its unit"
