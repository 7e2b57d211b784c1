"""Four numbers in the processor's vector lanes, and products of small matrices made from them, for compiled loops.

The compiler vectorises a loop only if it is long, and the rows of an element or of a small front are not. Arrays here
are flat, and their rows are padded to a multiple of `LANES`.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from nailfem.materials._compile import kernel
from nailfem.materials.law import Array

LANES = 4

_VECTOR, _SINGLE = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.FloatType(), LANES)
inlined = kernel(error_model="numpy", _nrt=False, forceinline=True)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _arithmetic(function: Any, instruction: str) -> None:
    type_callable(function)(lambda context: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(function, _lanes, _lanes)(
        lambda context, builder, signature, given: getattr(builder, instruction)(*given, flags=["contract"])
    )


for _function, _instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
    _arithmetic(_function, _instruction)


def _address(context: Any, builder: Any, signature: Any, given: Any, *, vector: Any = _VECTOR) -> Any:
    data = context.make_array(signature.args[0])(context, builder, given[0]).data
    return builder.bitcast(builder.gep(data, [given[1]]), vector.as_pointer())


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """array[start:][:4], in double precision whatever the array's."""

    def generate(*call: Any) -> Any:
        if array.dtype == types.float32:
            return call[1].fpext(call[1].load(_address(*call, vector=_SINGLE), align=4), _VECTOR)
        return call[1].load(_address(*call), align=8)

    return _lanes(array, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    """array[start:][:4] = value"""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        builder.store(given[2], _address(context, builder, signature, given), align=8)

    return types.void(array, types.intp, value), generate


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), given[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _lanes(types.float64), generate


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        a, b, c, d = (builder.extract_element(given[0], ir.IntType(32)(lane)) for lane in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(value), generate


def aligned(size: int) -> Array:
    """An empty array in which no tile straddles two lines of the processor's cache."""
    room = np.empty(size + 8)
    return room[-room.ctypes.data // room.itemsize % 8 :][:size]


@inlined
def padded(count: Any) -> Any:
    return (count + LANES - 1) // LANES * LANES


@inlined
def at(array: Array, index: int) -> float:
    """array[index], with no test for a negative index."""
    return array[np.uint64(index)]


@inlined
def copy(target: Array, start: int, source: Array, origin: int, count: int) -> None:
    """target[start:][:count] = source[origin:][:count], for any count."""
    for k in range(0, count - LANES, LANES):
        store(target, start + k, load(source, origin + k))
    if count >= LANES:
        store(target, start + count - LANES, load(source, origin + count - LANES))
    else:
        for k in range(count):
            target[start + k] = source[origin + k]


@inlined
def load_tile(array: Array, start: int, stride: int) -> Any:
    """Four lanes of four rows."""
    return (
        load(array, start),
        load(array, start + stride),
        load(array, start + 2 * stride),
        load(array, start + 3 * stride),
    )


@inlined
def store_tile(array: Array, start: int, stride: int, tile: Any) -> None:
    store(array, start, tile[0])
    store(array, start + stride, tile[1])
    store(array, start + 2 * stride, tile[2])
    store(array, start + 3 * stride, tile[3])


@inlined
def spread_four(array: Array, start: int) -> Any:
    return (
        spread(at(array, start)),
        spread(at(array, start + 1)),
        spread(at(array, start + 2)),
        spread(at(array, start + 3)),
    )


@inlined
def _less(tile: Any, column: Any, row: Any) -> Any:
    return tile[0] - column[0] * row, tile[1] - column[1] * row, tile[2] - column[2] * row, tile[3] - column[3] * row


@inlined
def subtract_products(
    target: tuple[Array, int, int],
    source: tuple[Array, int, int],
    left: tuple[Array, int, int],
    right: tuple[Array, int, int],
    depth: int,
    width: int,
) -> None:
    """target[:4, :width] = source[:4, :width] − left[:depth, :4]ᵀ right[:depth, :width]

    Each is given as an array, the place of its first entry and the distance between its rows. The sums stay in
    registers, two tiles at a time, so that the processor's multipliers never wait.
    """
    for j in range(0, width - LANES, 2 * LANES):
        first = load_tile(source[0], source[1] + j, source[2])
        second = load_tile(source[0], source[1] + j + LANES, source[2])
        for k in range(depth):
            column, row = spread_four(left[0], left[1] + k * left[2]), right[1] + k * right[2] + j
            first = _less(first, column, load(right[0], row))
            second = _less(second, column, load(right[0], row + LANES))
        store_tile(target[0], target[1] + j, target[2], first)
        store_tile(target[0], target[1] + j + LANES, target[2], second)
    if width & LANES:
        j = width - LANES
        first = load_tile(source[0], source[1] + j, source[2])
        for k in range(depth):
            column = spread_four(left[0], left[1] + k * left[2])
            first = _less(first, column, load(right[0], right[1] + k * right[2] + j))
        store_tile(target[0], target[1] + j, target[2], first)
