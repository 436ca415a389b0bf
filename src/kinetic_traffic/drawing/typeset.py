"""Formulas, closures and initial data as a reader would want them in a title."""

import ast
import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from ..closures.formulas import canonical, parse
from ..closures.named import NAMED_CLOSURES
from ..models.registry import DEFAULT_MODEL, model_class
from ..reading.clock_times import clock_seconds, clock_text
from ..reading.quantities import to_quantity
from ..reading.road import Road
from . import style, units, words

LONGEST = 90  # characters of a formula
_GREEK = "alpha beta gamma delta epsilon eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: r"\,", ast.Div: "/", ast.USub: "-", ast.UAdd: "+"}
_SIGNS |= {ast.Lt: "<", ast.Gt: ">", ast.LtE: r"\leq ", ast.GtE: r"\geq "}
_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_DETAILS = {
    "mean": "mean density",
    "amplitude": "amplitude",
    "left": "density upstream",
    "right": "downstream",
    "ripple": "ripple",
}


def formula(spec: Any) -> str:
    """A user's formula as mathtext. Only a checked tree is typeset, so their text is never markup."""
    if isinstance(spec, Mapping):
        low, high = map(formula, spec["blend"])
        between = spec["between"]
        return f"{low} joined to {high}" + ("" if isinstance(between[0], list) else f" on {between}")
    if isinstance(spec, list):
        return "one of several"
    if len(spec) > LONGEST or not spec.isascii():
        return style.plain(spec[:LONGEST] + ("..." if len(spec) > LONGEST else ""), 100)
    return f"${_tex(parse(spec))}$"


def closure_text(keys: Mapping[str, Any]) -> str:
    if "equilibrium" in keys:
        first = [formula(each) for each in keys["equilibrium"][:3]]
        more = ", ..." if len(keys["equilibrium"]) > 3 else ""
        return f"$f^e$ = ({', '.join(first)}{more})"
    parts = [
        f"${name}$ = {formula(keys[name])}" for name in "FVE" if not isinstance(keys.get(name, []), list)
    ]
    motorway = NAMED_CLOSURES["motorway"]  # whose formulas are too long for a title
    if keys.get("V") == canonical(motorway["V"]) and keys.get("E") in (None, canonical(motorway["E"])):
        parts = ["motorway"]
    return ", ".join(parts + _settings(keys.get("parameters") or {}))


def initial_text(keys: Mapping[str, Any]) -> str:
    fixed = {
        key: value for key, value in keys.items() if not isinstance(value, list) or key in ("left", "right")
    }
    rho = fixed.get("rho")
    is_formula = fixed.get("type") == "formula" and rho is not None and len(rho) <= LONGEST
    count = fixed.get("waves")
    waves = "waves" if count is None else f"{count} waves" if count > 1 else "1 wave"
    head = {
        "sine": waves.replace("wave", "sine wave"),
        "wave": waves.replace("wave", "exact wave"),
        "noise": "noise",
        "riemann": "a step",
        "formula": rf"$\rho$ = {formula(rho)}" if is_formula else "a formula",
        "uniform": _uniform_text(rho if fixed.get("type") == "uniform" else None),
        "file": _file_text(fixed.get("path")),
    }.get(fixed.get("type", ""), "several shapes")
    if fixed.get("amplitude") == 0 or str(fixed.get("amplitude")).startswith("0 "):
        head, fixed = "uniform traffic", fixed | {"amplitude": None}
    details = [
        f"{name} {_value(fixed[key])}" for key, name in _DETAILS.items() if _is_worth_showing(fixed, key)
    ]
    uniform = ["uniform in $v$"] if fixed.get("distribution") == "uniform" else []
    return ", ".join([head, *details, *_settings(fixed.get("parameters") or {}), *uniform])


def _shared_model(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The name and parameters of the runs' model. Where the model is an axis, the default stands for all."""
    model = keys.get("model", DEFAULT_MODEL)
    model = model if isinstance(model, Mapping) else {"name": model}
    name = model["name"] if isinstance(model["name"], str) else DEFAULT_MODEL
    return {"name": name, "parameters": model.get("parameters") or {}}


def case_lines(
    keys: Mapping[str, Any], closure_name: str | None = None, initial_name: str | None = None
) -> list[str]:
    """The lines of a title that say what runs with these keys share. Lists are axes, and are left out."""
    lines, model = [], _shared_model(keys)
    kind = model_class(model["name"])
    is_macroscopic = not kind.has_velocities
    if isinstance(keys["closure"], Mapping):
        unused = ("E", "weights") if is_macroscopic else ()
        closure = {key: value for key, value in keys["closure"].items() if key not in unused}
        closure["parameters"] = _capacity_as_flow(closure.get("parameters") or {}, keys.get("road"))
        text, name = closure_text(closure), words.closure(closure_name or "")
        name = "" if text.startswith(f"{name},") else name
        lines.append(f"closure: {name}, {text}" if name and len(text) < 150 else f"closure: {name or text}")
    if isinstance(keys["initial"], Mapping):
        lines.append("from " + (style.plain(initial_name) if initial_name else initial_text(keys["initial"])))
    fixed = {key: value for key, value in keys.items() if not isinstance(value, list)}
    used = ["N"] * kind.has_velocities + ["epsilon"] * kind.has_epsilon
    parts = [] if kind.name == DEFAULT_MODEL else [f"{kind.name} model"]
    parts += _settings({key: each for key, each in model["parameters"].items() if not isinstance(each, list)})
    parts += [f"{words.key([key], is_brief=True)} = {_value(fixed[key])}" for key in used if key in fixed]
    parts += [f"{words.value(['scheme'], fixed['scheme'])} scheme"] if "scheme" in fixed else []
    parts += [f"{words.value(['cells'], fixed['cells'])} cells"] if "cells" in fixed else []
    start = clock_seconds(fixed.get("start")) if fixed.get("stop", "t_end") == "t_end" else None
    if "t_end" in fixed and start is not None:
        parts.append(f"{fixed['start']} to {clock_text(start + to_quantity(fixed['t_end'], 'time'))}")
    elif "t_end" in fixed:
        parts.append(
            "until decided" if fixed.get("stop", "t_end") != "t_end" else f"to $t$ = {_value(fixed['t_end'])}"
        )
    if lines and parts and len(lines[-1]) + len(", ".join(parts)) < 118:
        return [*lines[:-1], f"{lines[-1]}; {', '.join(parts)}"]
    return [line for line in [*lines, ", ".join(parts)] if line]


def _capacity_as_flow(parameters: dict[str, Any], road: Any) -> dict[str, Any]:
    """The motorway closure's default capacity is a bare fraction, which tells an engineer nothing."""
    has_one_road = isinstance(road, Mapping) and all(isinstance(each, str) for each in road.values())
    if not (has_one_road and "capacity_drop" in parameters and isinstance(parameters.get("capacity"), float)):
        return parameters
    return parameters | {"capacity": f"{parameters['capacity'] * Road(**road).scale('flow'):.0f} veh/h"}


def _is_worth_showing(keys: Mapping[str, Any], key: str) -> bool:
    value = keys.get(key)
    value = value.get("rho") if isinstance(value, Mapping) else value
    return not isinstance(value, list | None) and (key, value) != ("ripple", 0)


def _uniform_text(rho: Any) -> str:
    if rho is None:
        return "uniform traffic"
    return "an empty road" if _value(rho).split()[0] == "0" else f"uniform traffic of density {_value(rho)}"


def _file_text(path: str | None) -> str:
    if path is None or path.endswith(".data"):
        return "a file"
    return "an earlier run" if path.endswith(".nc") else style.plain(PurePath(path).name)


def parameter(name: str) -> str:
    if re.fullmatch("[a-z]{4,}(_[a-z]{4,})+", name):
        return name.replace("_", " ")
    return f"${_name(name)}$" if name.isascii() and name.isidentifier() else style.plain(name)


def _settings(values: Mapping[str, Any]) -> list[str]:
    return [
        f"{parameter(name)} = {_value(value)}"
        for name, value in values.items()
        if not isinstance(value, list)
    ]


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return _value(value["rho"])
    if isinstance(value, str) and " " in value:
        number, unit = float(value.split()[0]), value.split()[1]
        return units.suiting(abs(number), unit).quantity(number)
    return r"$\infty$" if value == "inf" else style.plain(value)


def _name(name: str) -> str:
    head, _, index = name.partition("_")
    if not head or not index.isalnum():
        head, index = name, ""
    if head in _GREEK.split():
        symbol = f"\\{head} "
    elif len(head) == 1 and head.isalpha():
        symbol = head
    else:
        symbol = _upright(head)
    return symbol + (f"_{{{index}}}" if index else "")


def _upright(word: str) -> str:
    return r"\mathrm{" + word.replace("_", r"\_") + "}"


def _tex(node: ast.expr, within: int = _COMPARISON) -> str:
    match node:
        case ast.Constant():
            digits, _, exponent = format(node.value, "g").partition("e")
            text, rank = (rf"{digits}\cdot 10^{{{int(exponent)}}}", _PRODUCT) if exponent else (digits, _ATOM)
        case ast.Name():
            text, rank = _name(node.id), _ATOM
        case ast.Call(func=ast.Name(id=name)):
            text, rank = _upright(name) + "(" + ", ".join(map(_tex, node.args)) + ")", _ATOM
        case ast.UnaryOp():
            text, rank = _SIGNS[type(node.op)] + _tex(node.operand, _PRODUCT), _SUM
        case ast.Compare():
            rest = (
                _SIGNS[type(op)] + _tex(side, _SUM)
                for op, side in zip(node.ops, node.comparators, strict=True)
            )
            text, rank = _tex(node.left, _SUM) + "".join(rest), _COMPARISON
        case ast.BinOp(op=ast.Pow()):
            text, rank = f"{{{_tex(node.left, _ATOM)}}}^{{{_tex(node.right)}}}", _POWER
        case ast.BinOp():
            rank = _SUM if isinstance(node.op, ast.Add | ast.Sub) else _PRODUCT
            within_left = _SUM if isinstance(node.left, ast.UnaryOp) else rank  # -a b needs no brackets
            left, right = _tex(node.left, within_left), _tex(node.right, rank + 1)
            sign = _SIGNS[type(node.op)]
            if isinstance(node.op, ast.Mult) and (right.lstrip("{")[0].isdigit() or "/" in left):
                sign = r"\cdot "
            text, rank = left + sign + right, _SUM if left.startswith(("-", "+")) else rank
    return f"({text})" if rank < within else text
