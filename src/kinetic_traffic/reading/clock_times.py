"""Times of day, such as 06:30, as text and as seconds from midnight."""

import re
from typing import Any

DAY = 86400
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")


def clock_seconds(value: Any) -> int | None:
    """The seconds from midnight of a text such as 7:30 or 07:30:15, or None for any other value."""
    found = _CLOCK.fullmatch(value.strip()) if isinstance(value, str) else None
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else None


def clock_within(text: str) -> int | None:
    """The seconds from midnight of the clock time in a text such as 2024-07-08 06:00."""
    found = _CLOCK.search(text)
    return clock_seconds(found[0]) if found else None


def clock_text(seconds: float) -> str:
    """The time of day, with seconds only if there are any."""
    minutes, rest = divmod(round(seconds) % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
