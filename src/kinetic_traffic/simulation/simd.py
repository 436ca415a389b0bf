"""A vector of doubles for Numba, so that kernels read like scalar code and compile to vector code.

Numba's automatic vectoriser gives up on the recurrence over velocities inside the loop over cells. This
type leaves it nothing to decide: each operator is one LLVM vector instruction, which LLVM maps to the
registers of the machine at hand (AVX-512, AVX2, NEON). The last axis of an array is the slot.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

VECTOR_WIDTH = 16

Vector: TypeAlias = Any
Mask: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), VECTOR_WIDTH)
_BITS = ir.VectorType(ir.IntType(1), VECTOR_WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), VECTOR_WIDTH)


class _Slots(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name}{VECTOR_WIDTH}")


_vector, _mask = _Slots("vector"), _Slots("mask")


@register_model(_Slots)
class _SlotsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _vector else _BITS)


@lower_cast(types.Float, _vector)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    first = builder.insert_element(_DOUBLES(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _define(function: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Give a binary operator a meaning for slots. A scalar operand stands in every slot."""

    @type_callable(function)
    def typing(context: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            return result if operand in (a, b) and {a, b} <= {operand, types.float64} else None

        return typer

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(context.cast(builder, value, kind, operand) for value, kind in pairs))

    for kinds in ((_Slots, _Slots), (_Slots, types.Float), (types.Float, _Slots)):
        lower_builtin(function, *kinds)(lowering)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # "contract" allows fused multiply-adds and nothing else: no reordering, no assumptions about NaN.
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _keep_first_unless(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, b, a), b, a)


def maximum(a: Vector, b: Vector) -> Vector:
    """The larger in each slot. A NaN in `a` comes through."""
    raise NotImplementedError("for compiled code only")


def minimum(a: Vector, b: Vector) -> Vector:
    """The smaller in each slot. A NaN in `a` comes through."""
    raise NotImplementedError("for compiled code only")


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _vector, _vector, _arithmetic(_instruction))
    _define(getattr(operator, "i" + _name), _vector, _vector, _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), _vector, _mask, _comparison(_symbol))
_define(operator.or_, _mask, _mask, lambda builder, a, b: builder.or_(a, b))
_define(operator.and_, _mask, _mask, lambda builder, a, b: builder.and_(a, b))
_define(maximum, _vector, _vector, _keep_first_unless(">"))
_define(minimum, _vector, _vector, _keep_first_unless("<"))


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """A scalar in every slot."""
    return _vector(types.float64), lambda c, b, s, values: c.cast(b, values[0], types.float64, _vector)


@intrinsic
def where(typing: Any, mask: Any, a: Any, b: Any) -> Any:
    """`a` in the slots where the mask holds, `b` in the others."""
    return _vector(_mask, _vector, _vector), lambda context, builder, signature, values: builder.select(
        *values
    )


@intrinsic
def any_slot(typing: Any, mask: Any) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(VECTOR_WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(_mask), lowering


@intrinsic
def largest_slot(typing: Any, vector: Any) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [_DOUBLES])
        name = f"llvm.vector.reduce.fmax.v{VECTOR_WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return types.float64(_vector), lowering


@intrinsic
def sum_of_slots(typing: Any, vector: Any) -> Any:
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return reduce(
            builder.fadd, (builder.extract_element(values[0], ir.IntType(32)(i)) for i in range(VECTOR_WIDTH))
        )

    return types.float64(_vector), lowering


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    index = builder.add(builder.mul(values[1], builder.extract_value(array.shape, 1)), values[2])
    return builder.gep(builder.bitcast(array.data, _DOUBLES.as_pointer()), [index])


_FIELD = types.Array(types.float64, 3, "C")


@intrinsic
def load(typing: Any, array: Any, j: Any, k: Any) -> Any:
    """Reads array[j, k, :] as a vector."""
    return _vector(_FIELD, types.intp, types.intp), lambda c, b, s, v: b.load(_address(c, b, s, v), align=8)


@intrinsic
def store(typing: Any, array: Any, j: Any, k: Any, vector: Any) -> Any:
    """Writes a vector to array[j, k, :]."""

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(_FIELD, types.intp, types.intp, _vector), lowering
