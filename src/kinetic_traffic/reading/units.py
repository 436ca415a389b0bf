"""The units of road traffic. The table is closed, so that pc/h can never be parsecs per hour."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from .text import quoted

UNITS = {"length": "m", "time": "s", "speed": "km/h", "density": "veh/km", "flow": "veh/h"}
_USUAL = {
    "length": ("m", "km", "ft", "mi"),
    "time": ("s", "min", "h"),
    "speed": ("km/h", "mph", "m/s"),
    "density": ("veh/km", "veh/mi", "veh/km/lane"),
    "flow": ("veh/h", "veh/5min", "veh/h/lane"),
}

# In metres and seconds. Spaces between the words would make them wording, which no hash counts.
_WORDS: dict[str, dict[str, float]] = {
    "length": {
        "mm|millimeter|millimetre": 0.001,
        "cm|centimeter|centimetre": 0.01,
        "dm|decimeter|decimetre": 0.1,
        "m|meter|metre": 1,
        "hm|hectometer|hectometre": 100,
        "km|kilometer|kilometre": 1000,
        "in|inch|inches": 0.0254,
        "ft|foot|feet": 0.3048,
        "yd|yard": 0.9144,
        "mi|mile": 1609.344,
        "nmi": 1852,
    },
    "time": {
        "ns|nanosecond": 1e-9,
        "us|μs|microsecond": 1e-6,
        "ms|msec|millisecond": 0.001,
        "ds|decisecond": 0.1,
        "s|sec|second|sek|sekunde|sekunden": 1,
        "min|minute|minuten": 60,
        "h|hh|hr|hour|std|stunde|stunden|u|uur|heure": 3600,
        "d|day|tag": 86400,
        "week": 604800,
    },
    "vehicles": {"veh|vehicle|véh|car|count|#|pc|pcu|pce|fz|fzg|kfz|pkw|pkwe|mvt|vtg|uvp": 1},
    "lanes": {"lane|ln|l|fs|fahrstreifen|spur|voie|rijstrook": 1},
}
_SIZES = {
    word: (dimension, size)
    for dimension, sizes in _WORDS.items()
    for words, size in sizes.items()
    for word in words.split("|")
}
_SHORT_FORMS = {
    **dict.fromkeys(["kmh", "kmph", "kph"], "km/h"),
    **dict.fromkeys(["knot", "knots", "kt"], "nmi/h"),
    "mph": "mi/h",
    "mps": "m/s",
    "fps": "ft/s",
    "vphl": "veh/h/lane",
}
_PER = {"m": "mi", "k": "km"}  # as in vpm and vpk
_TERM = re.compile(r"(\d+(?:\.\d+)?)?[ -]?([^\W\d_]+|#)(\^?-1(?!\d))?\.?[ *-]*")


class ParsedUnit(NamedTuple):
    factor: float
    """What turns a number in this unit into the unit of UNITS. A value per lane stays per lane."""
    is_per_lane: bool


def parse_unit(unit: str, kind: str) -> ParsedUnit:
    found, parsed = _parsed(unit) or (None, None)
    if parsed and found == kind:
        return parsed
    if found:
        meaning = f"is a unit of {found}"
    elif re.match(r"%|percent|pct", unit.strip().casefold()):
        meaning = "is a share, as of the time that a detector is occupied"
    elif kind == "flow" and _parsed(f"{unit}/h"):
        meaning = "does not say how long each count took, as veh/5min does"
    elif kind == "density" and _parsed(f"{unit}/km"):
        meaning = "does not say on what length of road, as 22 cars/230 m does"
    else:
        meaning = "is not a known unit"
    raise ValueError(f"{quoted(unit)} {meaning}; this needs a {kind}, such as {UNITS[kind]}")


def asking_for(kinds: Mapping[str, str]) -> str:
    """Advice on how to give missing units. It fills none in, as a wrong one would be copied."""
    blanks = ", ".join(f"{name}: ..." for name in kinds)
    choices = "; ".join(f"for {name}, {' or '.join(_USUAL[kind])}" for name, kind in kinds.items())
    return f"fill in `units: {{{blanks}}}` with what the file uses (usual choices: {choices})"


def kind_of(unit: str) -> str | None:
    found = _parsed(unit)
    return found[0] if found else None


@lru_cache(maxsize=256)
def _parsed(unit: str) -> tuple[str, ParsedUnit] | None:
    """A unit's kind and size, or None if unknown. All after the first slash divides, as in veh/lane-km."""
    above, *below = _plain(unit).split("/")
    parts = [(part, -1) for part in below]
    if above not in ("", "1", "n"):
        parts.append((above, 1))
    size = 1.0
    powers: Counter[str] = Counter()
    for part, sign in parts:
        terms = list(_TERM.finditer(part))
        if not terms or "".join(term[0] for term in terms) != part:
            return None
        for multiple, word, inverse in (term.groups() for term in terms):
            known = _SIZES.get(word) or _SIZES.get(word.removesuffix("s"))
            power = -sign if inverse else sign
            if not known or (multiple and (power > 0 or known[0] == "lanes" or float(multiple) == 0)):
                return None
            powers[known[0]] += power
            size *= (known[1] * float(multiple or 1)) ** power
    match powers["length"], powers["time"], powers["vehicles"], powers["lanes"]:
        case 1, 0, 0, 0:
            return "length", ParsedUnit(size, False)
        case 0, 1, 0, 0:
            return "time", ParsedUnit(size, False)
        case 1, -1, 0, 0 | -1:  # speeds do not add up over lanes
            return "speed", ParsedUnit(_rounded(size * 3.6), False)
        case -1, 0, 0 | 1, 0 | -1:
            return "density", ParsedUnit(_rounded(size * 1000), powers["lanes"] < 0)
        case 0, -1, 0 | 1, 0 | -1:
            return "flow", ParsedUnit(_rounded(size * 3600), powers["lanes"] < 0)
    return None


def _rounded(factor: float) -> float:
    return float(f"{factor:.15g}")  # so that km/h has the factor 1


def _plain(unit: str) -> str:
    """A unit with a slash for each 'per', and in lower case, as nobody measures roads in megametres."""
    text = unit[:100].casefold().replace("⁻¹", "^-1").replace("−", "-").replace("pkw-e", "pkwe")
    text = re.sub(r"[\s_,·⋅()\[\]{}]+", " ", text.replace("passenger car", "pc"))
    text = re.sub(r"\b(per|pro|je|par)\b", "/", text)
    text = re.sub(r"[^\W\d]+", lambda word: _written_out(word[0]), text)
    return re.sub(r" ?([/*]) ?", r"\1", text.strip())


def _written_out(word: str) -> str:
    if found := re.fullmatch(r"(?:v|veh|pc|pcu|pce)((?:p(?:hr?|km?|mi?|min|s|d|ln?))+)", word):
        return "/".join(["veh", *(_PER.get(each, each) for each in found[1].split("p")[1:])])
    return _SHORT_FORMS.get(word, word)
