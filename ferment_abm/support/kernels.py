"""Loops over a sparse matrix, compiled by Numba. Importing and compiling take about two seconds.

In a large network they wait on memory, since each tie leads to an opinion that is in no
cache. So these loops ask for the opinions some ties ahead. Each row is summed in its stored order,
as SciPy does. Indices are unsigned, which spares Numba the test for a negative one.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from ferment_abm.support.arrays import Floats, Ints

_ZERO, _ONE = np.uint64(0), np.uint64(1)
_AHEAD = np.uint64(48)  # ties; from 32 to 64 are as good
_LINE = np.uint64(8)  # numbers in a cache line


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: Any, values: Any, place: Any) -> Any:
    """Start loading values[place] into the cache."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(first, [arguments[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, flag(0), flag(3), flag(1)])  # read, keep close, data
        return context.get_dummy_value()

    return types.void(values, place), emit


@njit(inline="always")  # type: ignore[untyped-decorator]
def _prefetch_row(flat: Floats, row: np.uint64, width: np.uint64) -> None:
    for column in range(_ZERO, width, _LINE):
        _prefetch(flat, row * width + np.uint64(column))
    _prefetch(flat, row * width + width - _ONE)


@njit(nogil=True)  # type: ignore[untyped-decorator]
def times_vector(starts: Ints, indices: Ints, weights: Floats, x: Floats, out: Floats) -> None:
    """out = M x, for the rows of M whose entries begin at `starts`."""
    last = np.uint64(len(indices) - 1)
    for row in range(len(out)):
        total = 0.0
        for k in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            _prefetch(x, np.uint64(indices[min(k + _AHEAD, last)]))
            total += weights[k] * x[indices[k]]
        out[row] = total


@njit(nogil=True)  # type: ignore[untyped-decorator]
def times_columns(starts: Ints, indices: Ints, weights: Floats, x: Floats, out: Floats) -> None:
    """The same for several columns at once."""
    last, width, flat = np.uint64(len(indices) - 1), np.uint64(x.shape[1]), x.reshape(-1)
    for row in range(_ZERO, np.uint64(len(out))):
        for column in range(_ZERO, width):
            out[row, column] = 0.0
        for k in range(np.uint64(starts[row]), np.uint64(starts[row + _ONE])):
            _prefetch_row(flat, np.uint64(indices[min(k + _AHEAD, last)]), width)
            weight, speaker = weights[k], indices[k]
            for column in range(_ZERO, width):
                out[row, column] += weight * x[speaker, column]


@njit(nogil=True)  # type: ignore[untyped-decorator]
def relax(
    starts: Ints, indices: Ints, weights: Floats, rates: Floats, ones: Ints, near: float, x: Floats
) -> bool:
    """One sweep towards x = M x + E, where each column of E has a 1 in the row given by `ones`.

    Each row in turn moves by its rate times its residual. It says whether any was more than `near`
    times its entry.
    """
    last, width, flat = np.uint64(len(indices) - 1), np.uint64(x.shape[1]), x.reshape(-1)
    residual, moving = np.empty(x.shape[1]), False
    for row in range(_ZERO, np.uint64(len(x))):
        for column in range(_ZERO, width):
            residual[column] = (ones[column] == row) - x[row, column]
        for k in range(np.uint64(starts[row]), np.uint64(starts[row + _ONE])):
            _prefetch_row(flat, np.uint64(indices[min(k + _AHEAD, last)]), width)
            weight, speaker = weights[k], indices[k]
            for column in range(_ZERO, width):
                residual[column] += weight * x[speaker, column]
        for column in range(_ZERO, width):
            x[row, column] += rates[row] * residual[column]
            moving |= abs(residual[column]) > near * abs(x[row, column])
    return moving
