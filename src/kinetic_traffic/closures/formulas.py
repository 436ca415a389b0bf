"""Users' formulas. Text is parsed to a tree, checked against fixed tables and walked, never executed."""

import ast
import difflib
import keyword
import math
import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from .jets import Jet, as_jet, where

MAX_LENGTH = 2000
MAX_DEPTH = 100

CONSTANTS = {"pi": math.pi, "e": math.e}  # a parameter of the same name comes first
FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.absolute,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sign": np.sign,
    "min": np.minimum,
    "max": np.maximum,
}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_COMPARISONS: dict[type, np.ufunc] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_KEYWORD, _MARK = re.compile(rf"\b({'|'.join(keyword.kwlist)})\b"), "__keyword"
_TYPED = str.maketrans(
    {
        "ρ": "rho",
        "ϱ": "rho",
        "𝜌": "rho",
        "π": "pi",
        "−": "-",
        "–": "-",
        "·": "*",
        "⋅": "*",
        "×": "*",
        "≤": "<=",
        "≥": ">=",
    }
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


@lru_cache(maxsize=4096)
def parse(text: str) -> ast.expr:
    """The tree of a formula, with every number a float. Raises ValueError for anything but arithmetic."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a formula may have {MAX_LENGTH} characters; this one has {len(text)}")
    plain = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    plain = " ".join(plain.translate(_TYPED).replace("^", "**").split())
    plain = re.sub(r"\barc(sin|cos|tan)(?= ?\()", r"a\1", re.sub(r"\bF ?\( ?rho ?\)", "F", plain))
    try:
        if "#" in plain:  # Python's parser would drop the rest in silence
            raise SyntaxError
        with warnings.catch_warnings(action="ignore"):
            tree = _tree(plain)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(
            f"cannot read the formula {text!r}; check its brackets, and write every product with *"
        ) from None
    _check(tree, text, depth=0)
    return tree


def _tree(plain: str) -> ast.expr:
    try:
        return ast.parse(plain, mode="eval").body
    except SyntaxError:  # a name such as lambda, which Python keeps for itself
        tree = ast.parse(_KEYWORD.sub(rf"\1{_MARK}", plain), mode="eval").body
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = node.id.removesuffix(_MARK)
    return tree


def _check(node: ast.expr, text: str, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(f"a formula may nest {MAX_DEPTH} operations deep")
    children: list[ast.expr] = []
    match node:
        case ast.Name():
            pass
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if number > 1e300:
                raise ValueError(f"a number in {text!r} is too large")
            node.value = float(number)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            children = [node.left, node.right]
        case ast.UnaryOp() if type(node.op) in _OPERATORS:
            children = [node.operand]
        case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
            children = [node.left, *node.comparators]
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            if name not in FUNCTIONS:
                raise ValueError(
                    f"unknown function {name!r} in {text!r}; the functions are {', '.join(FUNCTIONS)}, "
                    "and a product needs *"
                )
            if min(len(node.args), 2) != FUNCTIONS[name].nin:
                wanted = "2 or more arguments" if name in ("min", "max") else "1 argument"
                raise ValueError(f"{name} takes {wanted} in {text!r}")
            children = node.args
        case _:
            raise ValueError(
                f"{text!r} is not plain arithmetic; a formula may hold numbers (with a decimal point), "
                f"names, + - * / ^ < >, round brackets and {', '.join(FUNCTIONS)}"
            )
    for child in children:
        _check(child, text, depth + 1)


@lru_cache(maxsize=4096)
def canonical(text: str) -> str:
    """One spelling for formulas that differ only in spaces, symbols or how numbers are written."""
    spelled = ast.unparse(parse(text)).replace("**", "^").replace(" ", "")
    return re.sub(r"\.0\b", "", spelled)


@lru_cache(maxsize=4096)
def _names(text: str) -> frozenset[str]:
    nodes = list(ast.walk(parse(text)))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    return frozenset(node.id for node in nodes if isinstance(node, ast.Name) and node not in called)


@dataclass(frozen=True)
class Join:
    """A formula that is `low` up to rho = a, `high` from rho = b, and between them a C2 quintic."""

    low: "Formula"
    high: "Formula"
    a: float
    b: float


Formula = str | Join


def names_in(formula: Formula) -> frozenset[str]:
    return names_in(formula.low) | names_in(formula.high) if isinstance(formula, Join) else _names(formula)


def check_names(formula: Formula, known: Collection[str]) -> None:
    if isinstance(formula, Join):
        check_names(formula.low, known)
        check_names(formula.high, known)
        return
    allowed = [*known, *CONSTANTS]
    for name in sorted(_names(formula).difference(allowed)):
        near = difflib.get_close_matches(name, allowed, n=1, cutoff=0.5)
        hint = f" (did you mean {near[0]!r}?)" if near else ""
        raise ValueError(f"unknown name {name!r} in {formula!r}{hint}; the names are {', '.join(allowed)}")


def knots(formula: Formula) -> set[float]:
    """The densities at which a join begins or ends."""
    if isinstance(formula, Join):
        return {formula.a, formula.b} | knots(formula.low) | knots(formula.high)
    return set()


def evaluate(formula: Formula, variable: str, at: Any, names: Mapping[str, "float | Formula"]) -> Any:
    """The formula where `variable` is `at`, an array or a jet. A name stands for a number or a formula."""

    def walk(node: ast.expr) -> Any:
        match node:
            case ast.Constant():
                return np.asarray(node.value)[()]
            case ast.Name() if node.id == variable:
                return at
            case ast.Name():
                meaning = names[node.id] if node.id in names else CONSTANTS[node.id]
                if isinstance(meaning, Formula) and node.id not in computed:
                    computed[node.id] = evaluate(meaning, variable, at, names)
                return computed.get(node.id, meaning)
            case ast.BinOp():
                return _OPERATORS[type(node.op)](walk(node.left), walk(node.right))
            case ast.UnaryOp():
                return _OPERATORS[type(node.op)](walk(node.operand))
            case ast.Compare():
                sides = pairwise(as_jet(walk(side)).value for side in [node.left, *node.comparators])
                return math.prod(
                    (_COMPARISONS[type(op)](*pair) for op, pair in zip(node.ops, sides, strict=True)),
                    start=1.0,
                )
            case ast.Call(func=ast.Name(id=name), args=[argument]):
                return FUNCTIONS[name](walk(argument))
            case ast.Call(func=ast.Name(id=name)):
                return reduce(FUNCTIONS[name], map(walk, node.args))
        raise AssertionError("parse admits no other node")

    computed: dict[str, Any] = {}
    with np.errstate(all="ignore"):
        if isinstance(formula, Join):
            return _evaluate_join(formula, variable, at, names)
        return walk(parse(formula)) + 0 * at


def _evaluate_join(join: Join, variable: str, at: Any, names: Mapping[str, "float | Formula"]) -> Any:
    # One evaluation of each side, with the knot appended, so that nested joins cost no more than their size.
    x = as_jet(at)
    points = np.ravel(x.value)
    low = evaluate(join.low, variable, Jet(np.append(points, join.a), np.ones(points.size + 1)), names)
    high = evaluate(join.high, variable, Jet(np.append(points, join.b), np.ones(points.size + 1)), names)
    width = join.b - join.a

    def control_points(end: Jet, step: float) -> list[float]:
        value, first, second = end.value[-1], end.first[-1] * step, end.second[-1] * step**2
        return [value, value + first / 5, value + 2 * first / 5 + second / 20]

    bernstein = control_points(low, width) + control_points(high, -width)[::-1]
    t = (at - join.a) / width
    quintic = sum(math.comb(5, i) * c * t**i * (1 - t) ** (5 - i) for i, c in enumerate(bernstein))

    def without_knot(side: Jet) -> Any:
        parts = [part[:-1].reshape(np.shape(x.value)) for part in (side.value, side.first, side.second)]
        return Jet(*parts) if isinstance(at, Jet) else parts[0]

    return where(x.value <= join.a, without_knot(low), where(x.value >= join.b, without_knot(high), quintic))
