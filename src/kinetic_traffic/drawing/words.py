"""What figures and pages call the keys of a case and their built-in values. Users' own names stay as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from . import style

EPSILON = r"$\varepsilon$"
POSITION = "position $x$"
_CLOSURES = {
    "greenshields": "Greenshields",
    "greenshields_spread": "Greenshields with spread",
    "cubic_spread": "cubic with spread",
    "blend_E1": "blended $E_1$",
    "blend_E2": "blended $E_2$",
    "newell": "Newell",
    "del_castillo": "del Castillo",
    "greenberg": "Greenberg",
    "pipes_munjal": "Pipes–Munjal",
    "underwood": "Underwood",
    "drake": "Drake",
    "kerner_konhauser": "Kerner–Konhäuser",
}
# By the end of a key's path. The longest end that is listed counts, and a key that is a word needs no entry.
_KEYS: dict[tuple[str, ...], str] = {
    ("epsilon",): f"relaxation time {EPSILON}",
    ("N",): "velocity steps $N$",
    ("t_end",): "final time",
    ("cfl",): "Courant number",
    ("stop",): "end of the run",
    ("keep",): "stored results",
    ("domain",): "ends of the road",
    ("F",): "equilibrium flow $F$",
    ("V",): "equilibrium speed $V$",
    ("E",): "second moment $E$",
    ("between",): "blended between",
    ("closure", "name"): "closure",
    ("initial",): "initial state",
    ("initial", "type"): "initial state",
    ("initial", "rho"): "initial density",
    ("initial", "left"): "initial density upstream",
    ("initial", "right"): "initial density downstream",
    ("initial", "left", "rho"): "initial density upstream",
    ("initial", "right", "rho"): "initial density downstream",
    ("initial", "left", "speeds"): "initial speeds upstream",
    ("initial", "right", "speeds"): "initial speeds downstream",
    ("initial", "at"): "position of the step",
    ("initial", "length"): "length of the noise",
    ("boundary", "left"): "upstream end",
    ("boundary", "right"): "downstream end",
    ("left", "rho"): "density upstream",
    ("right", "rho"): "density downstream",
    ("left", "demand"): "inflow demand",
    ("detectors", "at"): "detectors' positions",
    ("detectors", "every"): "detectors' interval",
    ("noise", "size"): "size of the noise",
    ("noise", "every"): "interval of the noise",
    ("noise", "seed"): "seed of the noise",
    ("mean",): "mean density",
    ("waves",): "number of waves",
    ("pick",): "exact wave",
    ("rho",): "density",
    ("path",): "file",
    ("at",): "position",
    ("from",): "start",
    ("to",): "end",
    ("leaving",): "share that leaves",
    ("green",): "green time",
}
_SYMBOLS = {"epsilon": EPSILON, "N": "$N$"}
_VALUES = {
    "scheme": {"godunov": "Godunov", "muscl": "MUSCL"},
    "boundary": {"periodic": "ring", "free": "open road"},
    "stop": {"t_end": "at the final time", "decided": "once settled", "outcome": "once decided"},
    "cells": {"auto": "automatic"},
    "type": {"riemann": "step", "wave": "exact wave"},
}
_OF_NAMED_ITEMS = ("sections", "restrictions", "ramps", "signals")


def closure(name: str, width: int = 60) -> str:
    return _CLOSURES.get(name) or style.plain(name, width)


def key(path: Sequence[str], is_brief: bool = False) -> str:
    """A key's label, as `north: demand` for ("ramps", "north", "demand"). A brief one is its symbol."""
    path = tuple(path)
    if path[0] in _OF_NAMED_ITEMS and len(path) > 1:
        item = style.plain(path[1])
        return f"{item}: {key(path[2:])}" if path[2:] else item
    if is_brief and len(path) == 1 and path[0] in _SYMBOLS:
        return _SYMBOLS[path[0]]
    ends = (path[start:] for start in range(len(path)))
    return next((_KEYS[end] for end in ends if end in _KEYS), style.plain(str(path[-1]).replace("_", " ")))


def value(path: Sequence[str], given: Any, width: int = 60) -> str:
    """The label for a value of the key at this path. Keys inside it are put into words too."""
    if isinstance(given, Mapping):
        return ", ".join(_setting((*path, name), each) for name, each in given.items())
    if isinstance(given, list):
        return "[" + ", ".join(value(path, each) for each in given) + "]"
    if tuple(path) in (("closure",), ("closure", "name")):
        return closure(given, width)
    if str(given) == "inf":
        return r"$\infty$"
    return _VALUES.get(path[-1], {}).get(given) or style.plain(given, width)


def _setting(path: tuple[str, ...], given: Any) -> str:
    name = key(path[2:] if path[0] in _OF_NAMED_ITEMS and path[2:] else path, is_brief=True)
    if path[-2] == "demand" and path[-1] != "path":  # a step
        return f"{value(path, given)} from {name}"
    return f"{name}: {value(path, given)}" if isinstance(given, Mapping) else f"{name} {value(path, given)}"
