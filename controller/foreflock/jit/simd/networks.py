"""Fixed sequences of comparisons, each of which puts two rows in order in every lane."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from foreflock.jit.simd.lowering import INTS, OF_ELEMENT, PAIRS, define, llvm_call, pointer
from foreflock.jit.simd.processor import processor_of

LESSER = {INTS: llvm_call("smin"), PAIRS: llvm_call("umin")}
GREATER = {INTS: llvm_call("smax"), PAIRS: llvm_call("umax")}
_ROW_BYTES = 64


def comparator_network(name: str, pairs: Sequence[tuple[int, int]], run: int) -> Any:
    """An operation `(rows, a, b)` that puts each of `pairs` in order.

    Wires below `run` are the rows from `a` on, and the others are the rows from `b` on. It takes one register's worth
    of lanes at a time, and holds a wire only from its first comparison to its last, so that few are spilt to memory.
    """
    last_use = {wire: index for index, pair in enumerate(pairs) for wire in pair}

    def emit(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        lanes = OF_ELEMENT[signature.args[0].dtype]
        slices = _ROW_BYTES // processor_of(context).register_bytes
        register = ir.VectorType(lanes.llvm.element, lanes.llvm.count // slices)
        runs = [
            builder.bitcast(pointer(context, builder, signature, values, at), register.as_pointer()) for at in (1, 2)
        ]
        with cgutils.for_range(builder, cgutils.intp_t(slices)) as loop:
            starts = [builder.gep(start, [loop.index]) for start in runs]
            homes = {wire: builder.gep(starts[wire // run], [cgutils.intp_t(wire % run * slices)]) for wire in last_use}
            held: dict[int, Any] = {}
            for index, pair in enumerate(pairs):
                both = [held[wire] if wire in held else builder.load(homes[wire], align=16) for wire in pair]
                for wire, pick in zip(pair, (LESSER, GREATER), strict=True):
                    held[wire] = pick[lanes](builder, *both)
                    if last_use[wire] == index:
                        builder.store(held[wire], homes[wire], align=16)
        return context.get_dummy_value()

    return define(name, 3, lambda _rows, _a, _b: types.none, emit, types.Array)
