"""What the short name of a time zone, such as CET, says about a clock."""

from datetime import datetime
from zoneinfo import ZoneInfo

# Hours ahead of UTC.
ZONE_NAMES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
ZONE_NAMES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

# Names of winter time that people also write all year, and where.
ALL_YEAR = {"cet": "Europe/Berlin", "mez": "Europe/Berlin", "est": "America/New_York"}
ALL_YEAR |= {"cst": "America/Chicago", "mst": "America/Denver", "pst": "America/Los_Angeles"}

_WITH_OTHER_MEANINGS = ("bst", "est", "cst", "cdt", "mst", "pst")


def offset_of(name: str, zone: str = "") -> float:
    """The seconds by which a clock with this name is ahead of UTC. In Asia/Shanghai, CST is China's time."""
    usual = 3600.0 * ZONE_NAMES[name]
    if zone in ("", "UTC") or name not in _WITH_OTHER_MEANINGS:
        return usual
    seasons = [datetime(2024, month, 1, tzinfo=ZoneInfo(zone)) for month in (1, 7)]
    own = {
        each.tzname(): offset.total_seconds() for each in seasons if (offset := each.utcoffset()) is not None
    }
    if name.upper() not in own and usual not in own.values():
        raise ValueError(
            f"the times are in {name.upper()}, which `time_zone: {zone}` does not have; "
            "give the zone that has it, or write an offset such as +08:00 in its place"
        )
    return own.get(name.upper(), usual)
