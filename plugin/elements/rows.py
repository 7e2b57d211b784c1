"""Sums and copies of short rows in the processor's vector lanes, for compiled loops.

The compiler vectorises a loop only if it is long, and the rows of an element or of a small front are not.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

SPARE = 7  # entries past the end of a row that may be read and spoilt

_LANES = ir.VectorType(ir.DoubleType(), SPARE + 1)


def _row(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [start])


def _lanes(builder: Any, row: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(row, [index]), _LANES.as_pointer())


def _along(builder: Any, length: Any) -> Any:
    return cgutils.for_range_slice(builder, length.type(0), length, length.type(_LANES.count))


@intrinsic
def copy_row(typing: Any, target: Any, start: Any, length: Any, source: Any, origin: Any) -> Any:
    """target[start:][:length] = source[origin:][:length], for flat arrays."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        out, row = (_row(context, builder, signature.args[k], given[k], given[k + 1]) for k in (0, 3))
        with _along(builder, given[2]) as (index, _):
            builder.store(builder.load(_lanes(builder, row, index), align=8), _lanes(builder, out, index), align=8)

    return types.void(target, types.intp, types.intp, source, types.intp), generate


@intrinsic
def add_rows(typing: Any, target: Any, start: Any, length: Any, source: Any, origins: Any, factors: Any) -> Any:
    """target[start:][:length] += Σ factors[k] source[origins[k]:][:length], for flat arrays and two tuples."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        def in_every_lane(value: Any) -> Any:
            first = builder.insert_element(_LANES(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _LANES.count)(None))

        out = _row(context, builder, target, given[0], given[1])
        rows = [_row(context, builder, source, given[3], index) for index in cgutils.unpack_tuple(builder, given[4])]
        scales = [in_every_lane(factor) for factor in cgutils.unpack_tuple(builder, given[5])]
        with _along(builder, given[2]) as (index, _):
            total = builder.load(_lanes(builder, out, index), align=8)
            for row, scale in zip(rows, scales, strict=True):
                term = builder.fmul(scale, builder.load(_lanes(builder, row, index), align=8), flags=["contract"])
                total = builder.fadd(total, term, flags=["contract"])
            builder.store(total, _lanes(builder, out, index), align=8)

    tuples = types.UniTuple(types.intp, len(factors)), types.UniTuple(types.float64, len(factors))
    return types.void(target, types.intp, types.intp, source, *tuples), generate
