"""Integer vectors for kernels, as LLVM's portable vector types.

LLVM splits a vector into whatever registers the processor has, so the results are the same on
all of them. Operators work lane by lane and wrap around; a scalar operand is given to all lanes.
A comparison gives a vector of booleans. `load`, `store` and `gather` index an array's memory as
if it were flat, and check no bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .internals import cgutils

_I32 = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")

    @property
    def bits(self) -> int:
        return 1 if self.dtype == types.boolean else self.dtype.bitwidth

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), self.lanes)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    order = list(order)
    mask = ir.Constant(ir.VectorType(_I32, len(order)), order)
    return builder.shuffle_vector(first, second, mask)


def _spread(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    if isinstance(kind, Vector):
        return value
    blank = ir.Constant(vector.llvm, None)
    value = context.cast(builder, value, kind, vector.dtype)
    single = builder.insert_element(blank, value, _I32(0))
    return _shuffle(builder, single, blank, [0] * vector.lanes)


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _define(operations: tuple[Any, ...], emit: Callable[..., Any], compares: bool = False) -> None:
    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, Vector) and (right == left or isinstance(right, types.Integer)):
            return Vector(types.boolean, left.lanes) if compares else left
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, other = signature.args
        right = _spread(context, builder, values[1], other, vector)
        return emit(builder, getattr(vector.dtype, "signed", False), values[0], right)

    for operation in operations:
        type_callable(operation)(lambda context: typer)
        lower_builtin(operation, Vector, Vector)(lower)
        lower_builtin(operation, Vector, types.Integer)(lower)


def _instruction(unsigned: str, signed: str | None = None) -> Callable[..., Any]:
    return lambda builder, sign, a, b: getattr(builder, (sign and signed) or unsigned)(a, b)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, sign, a, b: (builder.icmp_signed if sign else builder.icmp_unsigned)(
        symbol, a, b
    )


_define((operator.add, operator.iadd), _instruction("add"))
_define((operator.sub, operator.isub), _instruction("sub"))
_define((operator.mul,), _instruction("mul"))
_define((operator.and_,), _instruction("and_"))
_define((operator.or_,), _instruction("or_"))
_define((operator.xor,), _instruction("xor"))
_define((operator.lshift,), _instruction("shl"))
_define((operator.rshift,), _instruction("lshr", "ashr"))
_define((operator.lt,), _comparison("<"), compares=True)
_define((operator.gt,), _comparison(">"), compares=True)


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """A vector of `lanes` consecutive elements; `lanes` must be a constant."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    vector = Vector(array.dtype, lanes.literal_value)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values[0], values[1])
        return builder.load(builder.bitcast(address, vector.llvm.as_pointer()), align=1)

    return vector(array, types.intp, lanes), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    if vector.dtype != array.dtype:
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1])
        builder.store(values[2], builder.bitcast(address, vector.llvm.as_pointer()), align=1)

    return types.void(array, types.intp, vector), emit


@intrinsic
def gather(typing: Any, array: Any, indices: Any) -> Any:
    """The elements at a vector of indices, by one plain load each."""
    vector = Vector(array.dtype, indices.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = ir.Constant(vector.llvm, None)
        for lane in range(vector.lanes):
            index = builder.extract_element(values[1], _I32(lane))
            index = context.cast(builder, index, indices.dtype, types.intp)
            element = builder.load(_address(context, builder, array, values[0], index))
            result = builder.insert_element(result, element, _I32(lane))
        return result

    return vector(array, indices), emit


@intrinsic
def spread(typing: Any, value: Any, like: Any) -> Any:
    """A vector of the type of `like`, with `value` in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(context, builder, values[0], value, like)

    return like(value, like), emit


@intrinsic
def convert(typing: Any, vector: Any, array: Any) -> Any:
    """Each lane cut down, or padded with zeros, to the element type of `array`."""
    result = Vector(array.dtype, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        resize = builder.trunc if result.bits < vector.bits else builder.zext
        return resize(values[0], result.llvm)

    return result(vector, array), emit


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(
            values[0], values[1], _spread(context, builder, values[2], otherwise, chosen)
        )

    return chosen(mask, chosen, otherwise), emit


@intrinsic
def lanes_of(typing: Any, mask: Any) -> Any:
    """A mask as an integer whose bit i is lane i; zero if no lane is true."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        packed = builder.bitcast(values[0], ir.IntType(mask.lanes))
        return builder.zext(packed, ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def lowest_lane(typing: Any, lanes: Any) -> Any:
    """The first lane in a result of `lanes_of`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), emit


@intrinsic
def first(typing: Any, vector: Any) -> Any:
    """Lane 0, as an int64."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lane = builder.extract_element(values[0], _I32(0))
        return context.cast(builder, lane, vector.dtype, types.int64)

    return types.int64(vector), emit


@intrinsic
def count_ones(typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.ctpop.v{vector.lanes}i{vector.bits}"
        kind = ir.FunctionType(vector.llvm, [vector.llvm])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return vector(vector), emit


@intrinsic(prefer_literal=True)
def window(typing: Any, low: Any, high: Any, start: Any) -> Any:
    """One vector's worth of lanes from `low` followed by `high`, from the constant `start`."""
    if not isinstance(start, types.IntegerLiteral):
        return None
    order = range(start.literal_value, start.literal_value + low.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _shuffle(builder, values[0], values[1], order)

    return low(low, high, start), emit


@intrinsic
def opaque(typing: Any, value: Any) -> Any:
    """An int64 that the optimiser cannot see through. As a loop's counter, it keeps the loop from
    being unrolled or vectorised, which costs more than it saves over a handful of rounds."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        return builder.asm(kind, "", "=r,0", values, side_effect=False)

    return types.int64(types.int64), emit
