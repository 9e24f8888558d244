"""Vectors for kernels: `LANES` floats as one value, which the compiler keeps in whatever registers there are.

Numba's own loops hold a running sum in memory, and take several times as long. Nothing here checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 32
_INDEX = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, entry: types.Type) -> None:
        self.entry = entry
        super().__init__(name=f"Floats({entry})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.entry).get_value_type(), LANES))


def _address(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    first = builder.gep(context.make_array(array_type)(context, builder, array).data, [at])
    return builder.bitcast(first, ir.VectorType(context.get_data_type(array_type.dtype), LANES).as_pointer())


@intrinsic
def zeros_like(typing: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_value_type(signature.return_type)(None)

    return _Vector(array.dtype)(array), emit


@intrinsic
def load(typing: Any, array: Any, at: Any) -> Any:
    """From a contiguous array, counted as if it were flat."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=1)

    return _Vector(array.dtype)(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, at: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, _Vector(array.dtype)), emit


@intrinsic
def plus_scaled(typing: Any, total: Any, vector: Any, factor: Any) -> Any:
    """`total + vector × factor`, rounded twice, so that every processor gives the same bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        single = builder.insert_element(arguments[1].type(ir.Undefined), arguments[2], _INDEX(0))
        spread = builder.shuffle_vector(single, single, ir.VectorType(_INDEX, LANES)(None))
        return builder.fadd(arguments[0], builder.fmul(arguments[1], spread))

    return total(total, total, total.entry), emit
