"""The inner step of `_repair`, as LLVM vector operations. Written as a loop, it is three times as slow."""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

RUN = 32


@intrinsic
def lower_to_sum(typing: Any, entries: Any, target: Any, sources: Any, extra: Any) -> Any:
    """Lower the `RUN` single floats from `target` on to `extra` plus the runs from each of `sources`, where less.

    Nothing checks bounds.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(entries)(context, builder, arguments[0]).data
        run = ir.VectorType(ir.FloatType(), RUN)
        starts = [arguments[1], *cgutils.unpack_tuple(builder, arguments[2])]
        addresses = [builder.bitcast(builder.gep(data, [start]), run.as_pointer()) for start in starts]
        present, *parts = (builder.load(address, align=1) for address in addresses)
        first_lane = builder.insert_element(run(ir.Undefined), arguments[3], ir.IntType(32)(0))
        spread = builder.shuffle_vector(first_lane, first_lane, ir.VectorType(ir.IntType(32), RUN)(None))
        total = functools.reduce(builder.fadd, parts, spread)
        builder.store(builder.select(builder.fcmp_ordered("<", total, present), total, present), addresses[0], align=1)
        return context.get_dummy_value()

    return types.none(entries, types.intp, sources, types.float32), emit
