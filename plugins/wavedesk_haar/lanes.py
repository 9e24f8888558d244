"""Vectors of 32 table entries, for kernels.

Tables are only a few vectors long, too short for the compiler's own vectoriser to pay off. These functions emit
LLVM's portable vector operations instead. Entries are `uint8`, whose sums stick at 255, or `float32`. Nothing
checks bounds: tables are padded.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32
_INDEX = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, entry: types.Type) -> None:
        self.entry = entry
        super().__init__(name=f"Vector({entry})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.entry).get_value_type(), LANES))


def _address(context: Any, builder: Any, table_type: Any, table: Any, at: Any, count: int = LANES) -> Any:
    first = builder.gep(context.make_array(table_type)(context, builder, table).data, [at])
    return builder.bitcast(first, ir.VectorType(context.get_data_type(table_type.dtype), count).as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_INDEX, LANES)(None))


def _lane_by_lane(generate: Callable[[Any, bool, Any, Any], Any]) -> Callable[..., Any]:
    """Make an operation on a vector and either another vector or a number."""

    def typer(typing: Any, first: Vector, second: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            left, right = arguments
            if not isinstance(second, Vector):
                right = _spread(builder, context.cast(builder, right, second, first.entry))
            return generate(builder, first.entry == types.uint8, left, right)

        return first(first, second), emit

    typer.__name__, typer.__qualname__ = generate.__name__, generate.__name__
    return intrinsic(typer)


def _saturating(builder: Any, name: str, left: Any, right: Any) -> Any:
    kind = ir.FunctionType(left.type, [left.type, left.type])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.sat.v{LANES}i8"), [left, right]
    )


@_lane_by_lane
def plus(builder: Any, whole: bool, left: Any, right: Any) -> Any:
    return _saturating(builder, "uadd", left, right) if whole else builder.fadd(left, right)


@_lane_by_lane
def times(builder: Any, whole: bool, left: Any, right: Any) -> Any:
    return builder.mul(left, right) if whole else builder.fmul(left, right)


@_lane_by_lane
def lesser(builder: Any, whole: bool, left: Any, right: Any) -> Any:
    return builder.select((builder.icmp_unsigned if whole else builder.fcmp_ordered)("<", left, right), left, right)


@_lane_by_lane
def less_by(builder: Any, whole: bool, left: Any, right: Any) -> Any:
    """Subtraction that leaves an impossible entry (255 or infinity) impossible."""
    if not whole:
        return builder.fsub(left, right)
    impossible = builder.icmp_unsigned("==", left, left.type([255] * LANES))
    return builder.select(impossible, left, _saturating(builder, "usub", left, right))


@intrinsic
def load(typing: Any, table: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, table, *arguments), align=1)

    return Vector(table.dtype)(table, types.intp), emit


@intrinsic
def load_alternate(typing: Any, table: Any, at: Any) -> Any:
    """Every other entry from `at` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = builder.load(_address(context, builder, table, *arguments, count=2 * LANES), align=1)  # type: ignore[misc]
        return builder.shuffle_vector(both, both, ir.VectorType(_INDEX, LANES)(list(range(0, 2 * LANES, 2))))

    return Vector(table.dtype)(table, types.intp), emit


@intrinsic
def store(typing: Any, table: Any, at: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, table, *arguments[:2]), align=1)
        return context.get_dummy_value()

    return types.none(table, types.intp, Vector(table.dtype)), emit


@intrinsic
def impossible(typing: Any, table: Any) -> Any:
    """A vector of 255s or of infinities, to suit `table`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(builder, context.get_constant(table.dtype, _worst(table.dtype)))

    return Vector(table.dtype)(table), emit


@intrinsic
def rising(typing: Any, table: Any) -> Any:
    """The vector 0, 1, 2 and so on, to suit `table`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries = [context.get_constant(table.dtype, lane) for lane in range(LANES)]
        return ir.VectorType(context.get_value_type(table.dtype), LANES)(entries)

    return Vector(table.dtype)(table), emit


@intrinsic
def between(typing: Any, vector: Any, first: Any, last: Any) -> Any:
    """The vector with every lane outside `first` to `last` made impossible."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = ir.VectorType(ir.IntType(8), LANES)(list(range(LANES)))
        ends = []
        for end in arguments[1:]:
            end = builder.select(builder.icmp_signed("<", end, end.type(-1)), end.type(-1), end)
            end = builder.select(builder.icmp_signed(">", end, end.type(LANES)), end.type(LANES), end)
            ends.append(_spread(builder, builder.trunc(end, ir.IntType(8))))
        inside = builder.and_(builder.icmp_signed(">=", lanes, ends[0]), builder.icmp_signed("<=", lanes, ends[1]))
        return builder.select(
            inside, arguments[0], _spread(builder, context.get_constant(vector.entry, _worst(vector.entry)))
        )

    return vector(vector, types.intp, types.intp), emit


@intrinsic
def least(typing: Any, vector: Any) -> Any:
    """The smallest lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, half = arguments[0], LANES // 2
        compare = builder.icmp_unsigned if vector.entry == types.uint8 else builder.fcmp_ordered
        while half:
            swapped = builder.shuffle_vector(
                lanes, lanes, ir.VectorType(_INDEX, LANES)([lane ^ half for lane in range(LANES)])
            )
            lanes, half = builder.select(compare("<", lanes, swapped), lanes, swapped), half // 2
        return context.cast(builder, builder.extract_element(lanes, _INDEX(0)), vector.entry, types.float64)

    return types.float64(vector), emit


def _worst(entry: types.Type) -> float:
    return 255 if entry == types.uint8 else float("inf")
