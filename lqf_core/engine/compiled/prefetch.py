"""A hint to the processor, which changes how long a kernel takes and never what it computes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .internals import cgutils


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to fetch an entry from memory. An index out of bounds does no harm."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # To be written, kept in every cache, and data.
        builder.call(fetch, [address, *map(cgutils.int32_t, (1, 3, 1))])
        return context.get_dummy_value()

    return types.none(array, types.int64), emit
