"""Makes 16-bit masks from bit numbers, in the quickest way that the processor has.

AVX-512 and NEON shift each 16-bit lane by its own count. Older x86 processors look the masks' bytes up in a table, and
leave them *split*: all the low bytes, then all the high ones. `&`, `|` and `~` work on either, so a loop need put them
back together only at its end.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from foreflock.jit.simd.lowering import PAIRS, declared, llvm_call, shuffled, spread
from foreflock.jit.simd.processor import processor_of

_COUNT = PAIRS.llvm.count
_BYTES = ir.VectorType(ir.IntType(8), _COUNT)
_MASKS = [0xFFFF << count & 0xFFFF for count in range(16)]
_TABLES = [mask & 0xFF for mask in _MASKS], [mask >> 8 for mask in _MASKS]
_OUT_OF_TABLE = 0x80 - len(_MASKS)
"""Adding this gives an index beyond the table its top bit, for which the lookup gives 0."""
_LOOKUPS = {16: "llvm.x86.ssse3.pshuf.b.128", 32: "llvm.x86.avx2.pshuf.b"}


def emit_ones_from(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    bits, first = values[0], spread(context, builder, values[1], signature.args[1], PAIRS)
    if (processor := processor_of(context)).looks_up_masks:
        return _looked_up(builder, bits, first, min(processor.register_bytes, _COUNT))
    # LLVM leaves a shift by the width or more undefined. This gives 0 for one, as AVX-512 does for free.
    count = llvm_call("usub.sat")(builder, bits, first)
    fits = builder.icmp_unsigned("<", count, PAIRS.llvm(16))
    return builder.select(fits, builder.shl(PAIRS.llvm(-1), count), PAIRS.llvm(None))


def emit_joined(context: Any, builder: Any, _signature: Any, values: Sequence[Any]) -> Any:
    if not processor_of(context).looks_up_masks:
        return values[0]
    split = builder.bitcast(values[0], ir.VectorType(_BYTES.element, 2 * _COUNT))
    in_turn = [half + lane for lane in range(_COUNT) for half in (0, _COUNT)]
    return builder.bitcast(shuffled(builder, split, split, in_turn), PAIRS.llvm)


def _looked_up(builder: Any, bits: Any, first: Any, width: int) -> Any:
    clamped = llvm_call("smin")(builder, llvm_call("smax")(builder, bits, PAIRS.llvm(None)), PAIRS.llvm(0xFF))
    counts = llvm_call("usub.sat")(builder, builder.trunc(clamped, _BYTES), builder.trunc(first, _BYTES))
    indices = llvm_call("uadd.sat")(builder, counts, _BYTES(_OUT_OF_TABLE))

    register = ir.VectorType(_BYTES.element, width)
    look_up = declared(builder, _LOOKUPS[width], register, 2)
    slices = [shuffled(builder, indices, indices, range(start, start + width)) for start in range(0, _COUNT, width)]
    tables = [register(table * (width // len(table))) for table in _TABLES]
    parts = [builder.call(look_up, [table, some]) for table in tables for some in slices]
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [shuffled(builder, low, high, range(2 * low.type.count)) for low, high in pairs]
    return builder.bitcast(parts[0], PAIRS.llvm)
