"""A figure's label as Unicode text, for a page that cannot typeset."""

import re
import unicodedata

_SIGNS = {"geq": "≥", "leq": "≤", "cdot": "·", "infty": "∞", "pm": "±", "varepsilon": "ε", "lambda": "λ"}
_LOWERED, _RAISED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"), str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def as_text(label: str) -> str:
    """A label without the markup that `typeset` and `words` write. Users' text comes back unchanged."""
    text = re.sub(r"\\\$|\$([^$]*)\$", lambda found: _formula(found[1]) if found[1] else "$", label)
    return text.replace("\n", " ").strip()


def _formula(tex: str) -> str:
    text = re.sub(r"\\([a-z]+) ?", lambda found: _symbol(found[1]), tex.replace(r"\,", " "))
    text = re.sub(
        r"(?<!\\)_(?:\{(\d+)\}|(\d))", lambda found: found[found.lastindex or 0].translate(_LOWERED), text
    )
    text = re.sub(r"\^\{(-?\d+)\}", lambda found: found[1].translate(_RAISED), text)
    text = re.sub(r"\^\{([\w.]+)\}", r"^\1", text)
    brackets, plain = [], ""
    for before, letter in zip(" " + text, text, strict=False):  # only a longer exponent keeps its braces
        if letter == "{":
            brackets.append("()" if before == "^" else ("", ""))
        plain += brackets[-1][0] if letter == "{" else brackets.pop()[1] if letter == "}" else letter
    return plain.replace("\\", "")


def _symbol(name: str) -> str:
    if name == "mathrm":
        return ""
    if name in ("geq", "leq"):
        return f"{_SIGNS[name]} "
    return _SIGNS.get(name) or unicodedata.lookup(f"GREEK SMALL LETTER {name.upper()}")
