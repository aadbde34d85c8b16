"""Vectors for numba kernels.

A `Lanes` value holds `LANES` float32, float64, int32 or Boolean values, and the operators below act on all of them at
once. A scalar operand is copied to every lane. `Pairs` holds two uint16 for each lane: all the firsts, then all the
seconds. The types are LLVM's own portable vectors, so the same source becomes AVX-512, AVX2, SSE2 or NEON.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import DTypeLike

from foreflock.arrays import Array
from foreflock.jit.simd.lowering import (
    DOUBLES,
    FLOATS,
    INTS,
    MASK,
    OF_ELEMENT,
    PAIRS,
    LanesType,
    common_type,
    define,
    lanewise,
    llvm_call,
    pointer,
    shuffled,
    spread,
)
from foreflock.jit.simd.lowering import LANES as LANES
from foreflock.jit.simd.masks import emit_joined, emit_ones_from
from foreflock.jit.simd.networks import GREATER, LESSER

Lanes = Any
Pairs = Any
_CACHE_LINE = 64


def aligned_rows(rows: int, dtype: DTypeLike) -> Array:
    """Zeros with a vector in each row, and each row on cache lines of its own. Rows of uint16 are `Pairs`."""
    width = 2 * LANES if dtype == np.uint16 else LANES
    spare = np.zeros((rows + 1) * width, dtype)
    skip = -spare.ctypes.data % _CACHE_LINE // spare.itemsize
    return spare[skip : skip + rows * width].reshape(rows, width)


def _paired(builder: Any, firsts: Any, seconds: Any) -> Any:
    return builder.trunc(shuffled(builder, firsts, seconds, range(2 * LANES)), PAIRS.llvm)


def _truncated_pairs(builder: Any, firsts: Any, seconds: Any) -> Any:
    return builder.fptoui(shuffled(builder, firsts, seconds, range(2 * LANES)), PAIRS.llvm)


def _half(start: int) -> Callable[..., Any]:
    return lambda builder, pairs: shuffled(builder, pairs, pairs, 2 * [*range(start, start + LANES)])


def _second_is_set(builder: Any, pairs: Any) -> Any:
    half = shuffled(builder, pairs, pairs, range(LANES, 2 * LANES))
    return builder.icmp_unsigned("!=", half, half.type(None))


_B = ir.IRBuilder
for _name, _emitters in {
    "add": (_B.fadd, _B.add, _B.add),
    "sub": (_B.fsub, _B.sub, _B.sub),
    "mul": (_B.fmul, None, None),
    "truediv": (_B.fdiv, None, None),
    "and_": (None, _B.and_, _B.and_),
    "or_": (None, _B.or_, _B.or_),
    "rshift": (None, None, _B.lshr),
}.items():
    lanewise(getattr(operator, _name), 2, *_emitters)
    lanewise(getattr(operator, "i" + _name.rstrip("_")), 2, *_emitters)
for _name, _sign in {"lt": "<", "gt": ">", "ge": ">="}.items():
    lanewise(
        getattr(operator, _name),
        2,
        lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b),
        lambda builder, a, b, sign=_sign: builder.icmp_signed(sign, a, b),
        gives=MASK,
    )
lanewise(operator.invert, 1, ints=_B.not_, pairs=_B.not_)

lesser = lanewise("lesser", 2, None, *LESSER.values())
greater = lanewise("greater", 2, None, *GREATER.values())
magnitude = lanewise("magnitude", 1, llvm_call("fabs"))
with_sign = lanewise("with_sign", 2, llvm_call("copysign"))
root = lanewise("root", 1, llvm_call("sqrt"))
multiply_add = lanewise("multiply_add", 3, llvm_call("fmuladd"))
truncated = lanewise("truncated", 1, lambda builder, a: builder.fptosi(a, INTS.llvm), gives=INTS)
narrowed = lanewise("narrowed", 1, lambda builder, a: builder.fptrunc(a, FLOATS.llvm), gives=FLOATS)
widened = lanewise("widened", 1, lambda builder, a: builder.fpext(a, DOUBLES.llvm), gives=DOUBLES)

paired = lanewise("paired", 2, ints=_paired, gives=PAIRS)
truncated_pairs = lanewise("truncated_pairs", 2, _truncated_pairs, gives=PAIRS)
"""Of floats that must fit in 16 bits."""
firsts, seconds = lanewise("firsts", 1, pairs=_half(0)), lanewise("seconds", 1, pairs=_half(LANES))
"""Each lane's first, or second, in both of its places."""
second_is_set = lanewise("second_is_set", 1, pairs=_second_is_set, gives=MASK)
excess = lanewise("excess", 2, pairs=llvm_call("usub.sat"))
"""`excess(a, b)` is `max(a - b, 0)`."""
ones_from = define("ones_from", 2, lambda _bits, _first: PAIRS, emit_ones_from, LanesType)
"""`ones_from(bits, first)` has the bits set from `bits - first` up, or all if that is negative. `first` < 240.

Only `&`, `|` and `~` may be applied to the result, until it has been through `joined`.
"""
joined = define("joined", 1, lambda _masks: PAIRS, emit_joined, LanesType)


def _emit_where(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    pairs = zip(values[1:], signature.args[1:], strict=True)
    return builder.select(values[0], *(spread(context, builder, *pair, signature.return_type) for pair in pairs))


def _emit_as_bits(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    wide, count = ir.IntType(64), context.cast(builder, values[1], signature.args[1], types.int64)
    count = builder.select(builder.icmp_signed("<", count, wide(LANES)), count, wide(LANES))
    bits = builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), wide)
    return builder.and_(bits, builder.not_(builder.shl(wide(-1), count)))


def _emit_lowest_bit(_context: Any, builder: Any, _signature: Any, values: Sequence[Any]) -> Any:
    return builder.cttz(values[0], ir.IntType(1)(1))


def _emit_filled(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    return spread(context, builder, values[0], signature.args[0], INTS)


def _emit_load(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    return builder.load(pointer(context, builder, signature, values), align=2)


def _emit_store(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    builder.store(values[2], pointer(context, builder, signature, values), align=2)
    return context.get_dummy_value()


where = define("where", 3, lambda _mask, a, b: common_type(a, b) or INTS, _emit_where, LanesType)
as_bits = define("as_bits", 2, lambda _mask, _count: types.int64, _emit_as_bits, LanesType)
"""`as_bits(mask, count)` has bit k set if lane k is true, and is one of the first `count`."""
filled = define("filled", 1, lambda _integer: INTS, _emit_filled, types.Integer)
load = define("load", 2, lambda array, _at: OF_ELEMENT[array.dtype], _emit_load, types.Array)
store = define("store", 3, lambda _array, _at, _value: types.none, _emit_store, types.Array)
lowest_bit = define("lowest_bit", 1, lambda _bits: types.int64, _emit_lowest_bit, types.int64)
