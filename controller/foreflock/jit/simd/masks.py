"""Makes 16-bit masks from bit numbers, in the quickest way that the processor has.

AVX-512 and NEON shift each 16-bit lane by its own count. Older x86 processors cannot, but look bytes up in a table.
"""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from llvmlite import binding, ir

from foreflock.jit.simd.lowering import PAIRS, declared, llvm_call, shuffled, spread

_BYTES = ir.VectorType(ir.IntType(8), 2 * PAIRS.llvm.count)
_TABLE = [0xFF << max(index - 8, 0) & 0xFF for index in range(16)]
"""The high byte of a mask that starts at each bit. Eight places further on is its low byte."""
_OUT_OF_TABLE = 0x80 - len(_TABLE)
"""Adding this gives an index beyond the table its top bit, for which the lookup gives 0."""
_LOOKUPS = {"ymm": ("llvm.x86.avx2.pshuf.b", 32), "xmm": ("llvm.x86.ssse3.pshuf.b.128", 16)}
_PROBE = """
define void @probe(<16 x i16>* %words, <32 x i8>* %bytes) {
  %counts = load <16 x i16>, <16 x i16>* %words
  %shifted = shl <16 x i16> %counts, %counts
  store <16 x i16> %shifted, <16 x i16>* %words
  %ordered = load <32 x i8>, <32 x i8>* %bytes
  %shuffled = shufflevector <32 x i8> %ordered, <32 x i8> undef, <32 x i32> <ORDER>
  store <32 x i8> %shuffled, <32 x i8>* %bytes
  ret void
}
""".replace("ORDER", ", ".join(f"i32 {index // 16 * 16 + 7 * index % 16}" for index in range(32)))


def emit_ones_from(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    bits, first = values[0], spread(context, builder, values[1], signature.args[1], PAIRS)
    if lookup := _lookup_of(*context.codegen().magic_tuple()):
        return _looked_up(builder, bits, first, *lookup)
    # LLVM leaves a shift by the width or more undefined. This gives 0 for one, as AVX-512 does for free.
    count = llvm_call("usub.sat")(builder, bits, first)
    fits = builder.icmp_unsigned("<", count, PAIRS.llvm(16))
    return builder.select(fits, builder.shl(PAIRS.llvm(-1), count), PAIRS.llvm(None))


@cache
def _lookup_of(triple: str, processor: str, features: str) -> tuple[str, int] | None:
    """The instruction to use, and its bytes. A processor's name implies features, so LLVM is asked what it emits."""
    machine = binding.Target.from_triple(triple).create_target_machine(cpu=processor, features=features)
    assembly = machine.emit_assembly(binding.parse_assembly(_PROBE))
    shuffle = re.search(r"pshufb\s.*%([xy]mm)", assembly)
    return _LOOKUPS[shuffle[1]] if shuffle and "vpsllvw" not in assembly else None


def _looked_up(builder: Any, bits: Any, first: Any, instruction: str, width: int) -> Any:
    def in_both_bytes(words: Any) -> Any:
        return builder.bitcast(builder.mul(words, PAIRS.llvm(0x0101)), _BYTES)

    clamped = llvm_call("umin")(builder, bits, PAIRS.llvm(0xFF))
    counts = llvm_call("usub.sat")(builder, in_both_bytes(clamped), in_both_bytes(first))
    offsets = _BYTES([_OUT_OF_TABLE + 8, _OUT_OF_TABLE] * PAIRS.llvm.count)
    indices = llvm_call("uadd.sat")(builder, counts, offsets)

    register = ir.VectorType(_BYTES.element, width)
    look_up, table = declared(builder, instruction, register, 2), register(_TABLE * (width // len(_TABLE)))
    parts = [
        builder.call(look_up, [table, shuffled(builder, indices, indices, range(start, start + width))])
        for start in range(0, _BYTES.count, width)
    ]
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [shuffled(builder, low, high, range(2 * low.type.count)) for low, high in pairs]
    return builder.bitcast(parts[0], PAIRS.llvm)
