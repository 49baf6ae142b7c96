"""Eight float32 values as one SIMD value, for use inside kernels.

numba's own vectoriser gives up on rows as short as a CRF's. LLVM maps these vectors to whatever
the processor has. Rows are padded to a multiple of `LANES`, and no access is bounds-checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from cascade.compiled.jit import inner

LANES = 8
_CACHE_LINE = 64

# Callers leave out an intrinsic's first argument, the typing context.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)


def aligned_zeros(shape: tuple[int, int], dtype: type) -> np.ndarray:
    """An array that starts a cache line, so that rows of that size do not straddle two."""
    size = shape[0] * shape[1] * np.dtype(dtype).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    return room[start : start + size].view(dtype).reshape(shape)


def padded(count: int) -> int:
    """The width of a row that holds `count` values."""
    return -(-count // LANES) * LANES


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A pointer to the eight values from `matrix[row, column]` on."""
    matrix_type = signature.args[0]
    matrix = context.make_array(matrix_type)(context, builder, arguments[0])
    index = [context.cast(builder, arguments[n], signature.args[n], types.intp) for n in (1, 2)]
    first = cgutils.get_item_pointer(context, builder, matrix_type, matrix, index)
    vector = ir.VectorType(context.get_data_type(matrix_type.dtype), LANES)
    return builder.bitcast(first, vector.as_pointer())


@intrinsic
def load(_typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """`matrix[row, column:column + LANES]`, from float32 or from integers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.load(_address(context, builder, signature, arguments), align=1)
        return values if matrix.dtype == types.float32 else builder.sitofp(values, _FLOATS)

    return _lanes(matrix, row, column), generate


@intrinsic
def store(_typing: Any, matrix: Any, row: Any, column: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=1)

    return types.void(matrix, row, column, values), generate


def _everywhere(builder: Any, vector: Any, value: Any) -> Any:
    first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


@intrinsic
def broadcast(_typing: Any, value: Any) -> Any:
    """The same value in every lane."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _everywhere(builder, _FLOATS, context.cast(builder, arguments[0], value, types.float32))

    return _lanes(value), generate


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _across(builder: Any, values: Any, merge: Callable[[Any, Any], Any]) -> Any:
    """Merge the lanes pairwise, always in the same order."""
    for step in (4, 2, 1):
        swapped = builder.shuffle_vector(values, values, _INTEGERS([lane ^ step for lane in range(LANES)]))
        values = merge(values, swapped)
    return builder.extract_element(values, ir.IntType(32)(0))


@intrinsic
def multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    return _lanes(a, b, c), lambda _c, builder, _s, abc: _call(builder, "llvm.fmuladd.v8f32", _FLOATS, *abc)


@intrinsic
def maximum(_typing: Any, a: Any, b: Any) -> Any:
    return _lanes(a, b), lambda _c, builder, _s, both: _maximum(builder, *both)


@intrinsic
def where_positive(_typing: Any, test: Any, values: Any) -> Any:
    """`values` where `test` is above zero, else zero."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        positive = builder.fcmp_ordered(">", arguments[0], _FLOATS(None))
        return builder.select(positive, arguments[1], _FLOATS(None))

    return _lanes(test, values), generate


@intrinsic
def reduce_sum(_typing: Any, values: Any) -> Any:
    return types.float32(values), lambda _c, builder, _s, only: _across(builder, only[0], builder.fadd)


@intrinsic
def reduce_max(_typing: Any, values: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _across(builder, arguments[0], lambda a, b: _maximum(builder, a, b))

    return types.float32(values), generate


@intrinsic
def exp(_typing: Any, values: Any) -> Any:
    """e to each value, within 1e-5 of it relatively, with the values clipped to ±60."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        def constant(value: float) -> Any:
            return _FLOATS([value] * LANES)

        x = _maximum(builder, arguments[0], constant(-60))
        x = builder.fneg(_maximum(builder, builder.fneg(x), constant(-60)))
        # e^x = 2^whole * e^rest: the first goes into a float's exponent bits, the second is a series.
        whole = _call(builder, "llvm.rint.v8f32", _FLOATS, builder.fmul(x, constant(1.4426950409)))
        rest = builder.fsub(x, builder.fmul(whole, constant(0.6931471806)))
        series = constant(1 / 120)
        for term in (1 / 24, 1 / 6, 1 / 2, 1, 1):
            series = _call(builder, "llvm.fmuladd.v8f32", _FLOATS, series, rest, constant(term))
        exponent = builder.shl(builder.fptosi(whole, _INTEGERS), _INTEGERS([23] * LANES))
        return builder.bitcast(builder.add(builder.bitcast(series, _INTEGERS), exponent), _FLOATS)

    return _lanes(values), generate


@intrinsic
def first_equal(_typing: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    """The first of eight int32 cells that holds `value`, without a branch; the last if none does."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells = builder.load(_address(context, builder, signature, arguments), align=1)
        wanted = _everywhere(builder, _INTEGERS, context.cast(builder, arguments[3], value, types.int32))
        byte, word = ir.IntType(LANES), ir.IntType(64)
        bits = builder.zext(builder.bitcast(builder.icmp_signed("==", cells, wanted), byte), word)
        return builder.cttz(builder.or_(bits, word(1 << LANES - 1)), ir.IntType(1)(1))

    return types.int64(matrix, row, column, value), generate


def _define_operator(symbol: Any, instruction: str) -> None:
    type_callable(symbol)(lambda _context: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(symbol, _LanesType, _LanesType)(
        lambda _context, builder, _signature, both: getattr(builder, instruction)(*both)
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@inner
def sigmoid(values: Any) -> Any:
    return broadcast(1) / (broadcast(1) + exp(broadcast(0) - values))


@inner
def tanh(values: Any) -> Any:
    return broadcast(2) / (broadcast(1) + exp(broadcast(-2) * values)) - broadcast(1)
