"""A memory for what follows from the case at hand, which its check and its run both need."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Keys = TypeVar("Keys")
Found = TypeVar("Found")


def kept_for_latest_case(function: Callable[[Keys], Found]) -> Callable[[Keys], Found]:
    """Remembers a function's latest result. To keep it on each case would fill the memory in a large grid.

    Its callers must not change the result. A data file that changes meanwhile is not read again.
    """
    latest: tuple[Any, Any] = None, None

    @wraps(function)
    def remembering(case: Keys) -> Found:
        nonlocal latest
        known, found = latest
        if known is not case:
            found = function(case)
            latest = case, found
        return found

    return remembering
