"""Vectors for kernels: `LANES` numbers as one value, which the compiler keeps in whatever registers there are.

This module is internal. The built-in plugins share it, but it is no part of the public API and may change in any
release. It is the only one that touches LLVM.

Numba's own loops hold running sums in memory, and take several times as long. A vector has the entries of the array
that it came from: `uint8`, whose sums stick at 255; `int32`, which wrap around; or floats, which are rounded after each
operation, so that every processor gives the same bits. The second value of an operation may be a plain number, which
counts for every lane. Arrays must be contiguous, and are counted as if they were flat. Nothing checks bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32
Vector = Any
"""For annotations."""

_BYTE, _SHORT, _INT = ir.IntType(8), ir.IntType(16), ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self, entry: types.Type) -> None:
        self.entry = entry
        super().__init__(name=f"Vector({entry})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.entry).get_value_type(), LANES))


def _address(context: Any, builder: Any, array_type: Any, array: Any, at: Any, count: int = LANES) -> Any:
    first = builder.gep(context.make_array(array_type)(context, builder, array).data, [at])
    return builder.bitcast(first, ir.VectorType(context.get_data_type(array_type.dtype), count).as_pointer())


def _picked(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, LANES)(list(lanes)))


def _spread(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, _INT(0))
    return _picked(builder, single, [0] * LANES)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _is_below(builder: Any, entry: Any, left: Any, right: Any) -> Any:
    if isinstance(entry, types.Float):
        return builder.fcmp_ordered("<", left, right)
    return (builder.icmp_signed if entry.signed else builder.icmp_unsigned)("<", left, right)


def _impossible(context: Any, builder: Any, entry: Any) -> Any:
    return _spread(builder, context.get_constant(entry, 255 if entry == types.uint8 else float("inf")))


# Loading and storing.


@intrinsic
def load(typing: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=1)

    return _VectorType(array.dtype)(array, types.intp), emit


@intrinsic
def load_alternate(typing: Any, array: Any, at: Any) -> Any:
    """Every other entry from `at` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = builder.load(_address(context, builder, array, arguments[0], arguments[1], 2 * LANES), align=1)
        return _picked(builder, both, range(0, 2 * LANES, 2))

    return _VectorType(array.dtype)(array, types.intp), emit


@intrinsic
def load_short(typing: Any, array: Any, at: Any) -> Any:
    """From an `int16` array, as `int32`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shorts = builder.load(_address(context, builder, array, *arguments), align=1)
        return builder.sext(shorts, ir.VectorType(_INT, LANES))

    return _VectorType(types.int32)(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, at: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=1)

    return types.none(array, types.intp, _VectorType(array.dtype)), emit


@intrinsic
def store_short(typing: Any, array: Any, at: Any, vector: Any) -> Any:
    """The low halves of `int32` lanes, into an `int16` array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        shorts = builder.trunc(arguments[2], ir.VectorType(_SHORT, LANES))
        builder.store(shorts, _address(context, builder, array, *arguments[:2]), align=1)

    return types.none(array, types.intp, _VectorType(types.int32)), emit


# Constants, with the entries of a given array.


@intrinsic
def zeros_like(typing: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_value_type(signature.return_type)(None)

    return _VectorType(array.dtype)(array), emit


@intrinsic
def impossible(typing: Any, array: Any) -> Any:
    """The cost of what cannot be done: 255 for bytes, and infinity for floats."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _impossible(context, builder, array.dtype)

    return _VectorType(array.dtype)(array), emit


@intrinsic
def rising(typing: Any, array: Any) -> Any:
    """0, 1, 2 and so on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries = [context.get_constant(array.dtype, lane) for lane in range(LANES)]
        return context.get_value_type(signature.return_type)(entries)

    return _VectorType(array.dtype)(array), emit


# Lane by lane.


def _lane_by_lane(generate: Callable[[Any, Any, Any, Any], Any]) -> Callable[..., Any]:
    """Make an operation on a vector and either another vector or a number."""

    def typer(typing: Any, first: _VectorType, second: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            left, right = arguments
            if not isinstance(second, _VectorType):
                right = _spread(builder, context.cast(builder, right, second, first.entry))
            return generate(builder, first.entry, left, right)

        return first(first, second), emit

    typer.__name__, typer.__qualname__, typer.__doc__ = generate.__name__, generate.__name__, generate.__doc__
    return intrinsic(typer)


@_lane_by_lane
def plus(builder: Any, entry: Any, left: Any, right: Any) -> Any:
    if entry == types.uint8:
        return _call(builder, f"llvm.uadd.sat.v{LANES}i8", left.type, left, right)
    return builder.fadd(left, right) if isinstance(entry, types.Float) else builder.add(left, right)


@_lane_by_lane
def minus(builder: Any, entry: Any, left: Any, right: Any) -> Any:
    """Bytes stick at 0, and what is `impossible` stays so."""
    if entry == types.uint8:
        is_impossible = builder.icmp_unsigned("==", left, left.type([255] * LANES))
        return builder.select(is_impossible, left, _call(builder, f"llvm.usub.sat.v{LANES}i8", left.type, left, right))
    return builder.fsub(left, right) if isinstance(entry, types.Float) else builder.sub(left, right)


@_lane_by_lane
def times(builder: Any, entry: Any, left: Any, right: Any) -> Any:
    return builder.fmul(left, right) if isinstance(entry, types.Float) else builder.mul(left, right)


@_lane_by_lane
def times_pairs(builder: Any, entry: Any, left: Any, right: Any) -> Any:
    """Takes each `int32` as two integers of 16 bits, and adds the two products."""
    # Written as the compiler knows it, for processors that have one instruction for this.
    halves = [builder.bitcast(each, ir.VectorType(_SHORT, 2 * LANES)) for each in (left, right)]
    products = builder.mul(*(builder.sext(each, ir.VectorType(_INT, 2 * LANES)) for each in halves))
    return builder.add(*(_picked(builder, products, range(start, 2 * LANES, 2)) for start in (0, 1)))


@_lane_by_lane
def shifted(builder: Any, entry: Any, left: Any, right: Any) -> Any:
    """An `int32` to the right, rounding down."""
    return builder.ashr(left, right)


@_lane_by_lane
def lesser(builder: Any, entry: Any, left: Any, right: Any) -> Any:
    return builder.select(_is_below(builder, entry, left, right), left, right)


@_lane_by_lane
def greater(builder: Any, entry: Any, left: Any, right: Any) -> Any:
    return builder.select(_is_below(builder, entry, right, left), left, right)


@_lane_by_lane
def gated(builder: Any, entry: Any, left: Any, right: Any) -> Any:
    """The first value where the second is positive, and otherwise zero."""
    zeros = left.type(None)
    return builder.select(_is_below(builder, entry, zeros, right), left, zeros)


# Across the lanes.


@intrinsic
def between(typing: Any, vector: Any, first: Any, last: Any) -> Any:
    """The vector with every lane outside `first` to `last` made `impossible`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = ir.VectorType(_BYTE, LANES)(list(range(LANES)))
        ends = []
        for end in arguments[1:]:
            end = builder.select(builder.icmp_signed("<", end, end.type(-1)), end.type(-1), end)
            end = builder.select(builder.icmp_signed(">", end, end.type(LANES)), end.type(LANES), end)
            ends.append(_spread(builder, builder.trunc(end, _BYTE)))
        inside = builder.and_(builder.icmp_signed(">=", lanes, ends[0]), builder.icmp_signed("<=", lanes, ends[1]))
        return builder.select(inside, arguments[0], _impossible(context, builder, vector.entry))

    return vector(vector, types.intp, types.intp), emit


@intrinsic
def least(typing: Any, vector: Any) -> Any:
    """The smallest lane, as a float."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, half = arguments[0], LANES // 2
        while half:
            swapped = _picked(builder, lanes, (lane ^ half for lane in range(LANES)))
            lanes, half = builder.select(_is_below(builder, vector.entry, lanes, swapped), lanes, swapped), half // 2
        return context.cast(builder, builder.extract_element(lanes, _INT(0)), vector.entry, types.float64)

    return types.float64(vector), emit


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum of `int32` lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, f"llvm.vector.reduce.add.v{LANES}i32", _INT, *arguments)

    return types.int32(_VectorType(types.int32)), emit
