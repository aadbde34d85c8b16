"""Vectors for numba kernels.

A `Lanes` value holds `LANES` float32, int32 or Boolean values, and Python's operators act on all of them at once.
A scalar operand is copied to every lane. The types are LLVM's own portable vectors, so the same source becomes
AVX-512, AVX2, SSE2 or NEON.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from foreflock.arrays import Array

LANES = 16
Lanes = Any


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, llvm_element: Any) -> None:
        self.element = element
        self.llvm = ir.VectorType(llvm_element, LANES)
        super().__init__(f"Lanes({element})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, lanes.llvm)


_FLOATS = _LanesType(types.float32, ir.FloatType())
_INTS = _LanesType(types.int32, ir.IntType(32))
_MASK = _LanesType(types.boolean, ir.IntType(1))
_OF_ELEMENT = {types.float32: _FLOATS, types.int32: _INTS}


def aligned_rows(rows: int, dtype: DTypeLike) -> Array:
    """Zeros of shape `[rows, LANES]`, each row on a cache line of its own."""
    spare = np.zeros((rows + 1) * LANES, dtype)
    skip = -spare.ctypes.data % (LANES * spare.itemsize) // spare.itemsize
    return spare[skip : skip + rows * LANES].reshape(rows, LANES)


def _operation(name: str) -> Callable[..., Any]:
    def only_in_kernels(*_: Any) -> Any:
        raise TypeError(f"{name}() exists only inside compiled kernels")

    only_in_kernels.__name__ = only_in_kernels.__qualname__ = name
    return only_in_kernels


def _define(function: Any, arity: int, result: Callable[..., Any], emit: Callable[..., Any], first: Any = None) -> None:
    """Teach numba a function: `result` maps argument types to its type, and `emit` writes its code."""
    typers = {1: lambda a: result(a), 2: lambda a, b: result(a, b), 3: lambda a, b, c: result(a, b, c)}
    type_callable(function)(lambda _context: typers[arity])
    for position in range(1 if first else arity):
        for leading in [types.Number] if position else [None]:
            pattern = [leading] * position + [first or _LanesType] + [types.Any] * (arity - position - 1)
            lower_builtin(function, *pattern)(emit)


def _spread(context: Any, builder: Any, value: Any, source: Any, target: _LanesType) -> Any:
    if isinstance(source, _LanesType):
        return value
    scalar = context.cast(builder, value, source, target.element)
    single = builder.insert_element(target.llvm(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, _INTS.llvm(None))


def _common(*operands: Any) -> _LanesType | None:
    vectors = {operand for operand in operands if isinstance(operand, _LanesType)}
    return vectors.pop() if len(vectors) == 1 else None


def _lanewise(function: Any, arity: int, floats: Any = None, ints: Any = None, gives: Any = None) -> Any:
    """Define `function` by what it emits for float lanes, and for integer lanes or masks."""

    def result(*operands: Any) -> Any:
        common = _common(*operands)
        return (gives or common) if common and (floats if common is _FLOATS else ints) else None

    def emit(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        common: Any = _common(*signature.args)
        vectors = [_spread(context, builder, *pair, common) for pair in zip(values, signature.args, strict=True)]
        return (floats if common is _FLOATS else ints)(builder, *vectors)

    _define(function, arity, result, emit)
    return function


def _llvm(name: str) -> Callable[..., Any]:
    def call(builder: Any, *vectors: Any) -> Any:
        vector = vectors[0].type
        suffix = f"v{LANES}{'f32' if vector == _FLOATS.llvm else 'i32'}"
        signature = ir.FunctionType(vector, [vector] * len(vectors))
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), vectors)

    return call


def _ones_from(builder: Any, bit: Any) -> Any:
    in_word = builder.icmp_unsigned("<", bit, _INTS.llvm([32] * LANES))
    return builder.select(in_word, builder.shl(_INTS.llvm([-1] * LANES), bit), _INTS.llvm(None))


_B = ir.IRBuilder
for _name, _floats, _ints in [
    ("add", _B.fadd, _B.add),
    ("sub", _B.fsub, _B.sub),
    ("mul", _B.fmul, _B.mul),
    ("truediv", _B.fdiv, None),
    ("and_", None, _B.and_),
    ("or_", None, _B.or_),
    ("rshift", None, _B.ashr),
]:
    _lanewise(getattr(operator, _name), 2, _floats, _ints)
    _lanewise(getattr(operator, "i" + _name.rstrip("_")), 2, _floats, _ints)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _lanewise(
        getattr(operator, _name),
        2,
        lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b),
        lambda builder, a, b, sign=_sign: builder.icmp_signed(sign, a, b),
        _MASK,
    )
_lanewise(operator.invert, 1, ints=_B.not_)

magnitude = _lanewise(_operation("magnitude"), 1, _llvm("fabs"))
with_sign = _lanewise(_operation("with_sign"), 2, _llvm("copysign"))
root = _lanewise(_operation("root"), 1, _llvm("sqrt"))
multiply_add = _lanewise(_operation("multiply_add"), 3, _llvm("fmuladd"))
lesser = _lanewise(_operation("lesser"), 2, ints=_llvm("smin"))
greater = _lanewise(_operation("greater"), 2, ints=_llvm("smax"))
truncated = _lanewise(_operation("truncated"), 1, lambda builder, a: builder.fptosi(a, _INTS.llvm), gives=_INTS)
within = _lanewise(_operation("within"), 2, ints=lambda builder, a, b: builder.icmp_unsigned("<", a, b), gives=_MASK)
"""`within(a, b)` is `0 <= a < b`."""
ones_from = _lanewise(_operation("ones_from"), 1, ints=_ones_from)
"""`ones_from(bit)` has bits `bit` to 31 set, for any `bit >= 0`."""


def _emit_where(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    pairs = zip(values[1:], signature.args[1:], strict=True)
    return builder.select(values[0], *(_spread(context, builder, *pair, signature.return_type) for pair in pairs))


def _emit_any(_context: Any, builder: Any, _signature: Any, values: Sequence[Any]) -> Any:
    bits = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))


def _emit_filled(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    return _spread(context, builder, values[0], signature.args[0], _INTS)


def _row_pointer(context: Any, builder: Any, signature: Any, values: Sequence[Any], which: int = 1) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, values[0])
    row = context.cast(builder, values[which], signature.args[which], types.intp)
    first = builder.gep(rows.data, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(first, _OF_ELEMENT[signature.args[0].dtype].llvm.as_pointer())


def _emit_load(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    return builder.load(_row_pointer(context, builder, signature, values), align=4)


def _emit_store(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    builder.store(values[2], _row_pointer(context, builder, signature, values), align=4)
    return context.get_dummy_value()


where, any_lane, filled, load, store = map(_operation, ["where", "any_lane", "filled", "load", "store"])
_define(where, 3, lambda _mask, a, b: _common(a, b) or _INTS, _emit_where, _LanesType)
_define(any_lane, 1, lambda _mask: types.boolean, _emit_any, _LanesType)
_define(filled, 1, lambda _integer: _INTS, _emit_filled, types.Integer)
_define(load, 2, lambda rows, _row: _OF_ELEMENT[rows.dtype], _emit_load, types.Array)
_define(store, 3, lambda _rows, _row, _value: types.none, _emit_store, types.Array)


def comparator_network(name: str, pairs: Sequence[tuple[int, int]], run: int) -> Callable[..., Any]:
    """An operation `(rows, a, b)` that puts each of `pairs` in order, in registers and in every lane.

    Wires below `run` are the int32 rows from `a` on, and the others are the rows from `b` on.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        firsts = [_row_pointer(context, builder, signature, values, which) for which in (1, 2)]
        wires = range(max(high for _, high in pairs) + 1)
        homes = [builder.gep(firsts[wire // run], [ir.IntType(32)(wire % run)]) for wire in wires]
        held = [builder.load(home, align=4) for home in homes]
        for low, high in pairs:
            held[low], held[high] = (_llvm(pick)(builder, held[low], held[high]) for pick in ("smin", "smax"))
        for value, home in zip(held, homes, strict=True):
            builder.store(value, home, align=4)
        return context.get_dummy_value()

    network = _operation(name)
    _define(network, 3, lambda _rows, _a, _b: types.none, emit, types.Array)
    return network
