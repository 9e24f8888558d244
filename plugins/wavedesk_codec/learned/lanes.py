"""32 integers of 32 bits as one value in a kernel, which the compiler keeps in whatever vector registers there are.

Numba's own loops hold running sums in memory, and take several times as long. All arithmetic wraps around. Where an
operation takes two values, either may be a plain integer, which counts for every lane.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32
Lanes = Any

_LANE, _SHORT = ir.IntType(32), ir.IntType(16)
_VECTOR = ir.VectorType(_LANE, LANES)
_ZEROS = ir.Constant(_VECTOR, None)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_TYPE, _ARRAY, _SHORT_ARRAY = _LanesType(), types.int32[::1], types.int16[::1]
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, array: Any, at: Any, kind: Any = _ARRAY) -> Any:
    start = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(start, [at]), ir.VectorType(ir.IntType(kind.dtype.bitwidth), LANES).as_pointer())


def _vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _TYPE:
        return value
    first = builder.insert_element(_ZEROS, context.cast(builder, value, kind, types.int32), _LANE(0))
    return builder.shuffle_vector(first, _ZEROS, _ZEROS)


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """From a flat `int32` array. Nothing checks that they lie within it."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, *values), align=4)

    return _TYPE(_ARRAY, types.intp), build


@intrinsic
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(_vector(context, builder, values[2], lanes), _address(context, builder, *values[:2]), align=4)

    return types.void(_ARRAY, types.intp, lanes), build


@intrinsic
def load_short(_: Any, array: Any, at: Any) -> Any:
    """From a flat `int16` array."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.sext(
            builder.load(_address(context, builder, values[0], values[1], _SHORT_ARRAY), align=2), _VECTOR
        )

    return _TYPE(_SHORT_ARRAY, types.intp), build


@intrinsic
def store_short(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, values[0], values[1], _SHORT_ARRAY)
        builder.store(builder.trunc(values[2], ir.VectorType(_SHORT, LANES)), address, align=2)

    return types.void(_SHORT_ARRAY, types.intp, _TYPE), build


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{LANES}i32"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(_LANE, [_VECTOR]), name), values
        )

    return types.int32(_TYPE), build


def _operation(name: str, instruction: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, first: Any, second: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return instruction(
                builder, *(_vector(context, builder, *each) for each in zip(values, signature.args, strict=True))
            )

        return _TYPE(first, second), build

    typed.__name__ = name
    return intrinsic(typed)


def _pair_products(builder: Any, first: Any, second: Any) -> Any:
    """Written as the compiler knows it, for processors that have one instruction for this."""
    halves = [builder.bitcast(each, ir.VectorType(_SHORT, 2 * LANES)) for each in (first, second)]
    products = builder.mul(*(builder.sext(each, ir.VectorType(_LANE, 2 * LANES)) for each in halves))
    picks = (ir.Constant(_VECTOR, list(range(start, 2 * LANES, 2))) for start in (0, 1))
    return builder.add(*(builder.shuffle_vector(products, products, each) for each in picks))


times_pairs = _operation("times_pairs", _pair_products)
"""Takes each lane as two integers of 16 bits, and adds the two products."""
plus = _operation("plus", ir.IRBuilder.add)
minus = _operation("minus", ir.IRBuilder.sub)
times = _operation("times", ir.IRBuilder.mul)
shifted = _operation("shifted", ir.IRBuilder.ashr)  # to the right, rounding down
at_least = _operation("at_least", lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))
at_most = _operation("at_most", lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
gated = _operation("gated", lambda builder, a, b: builder.select(builder.icmp_signed(">", b, _ZEROS), a, _ZEROS))
"""The first value where the second is positive, and otherwise zero."""
