"""What the processor that kernels are compiled for can do. A name implies features, so LLVM is asked."""

import re
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding

_X86_REGISTER_BYTES = {"xmm": 16, "ymm": 32, "zmm": 64}
_OTHER_REGISTER_BYTES = 16
_PROBE = """
define void @probe(<32 x i16>* %words, <32 x i16>* %sums, <32 x i8>* %bytes) {
  %counts = load <32 x i16>, <32 x i16>* %words
  %shifted = shl <32 x i16> %counts, %counts
  store <32 x i16> %shifted, <32 x i16>* %words
  %saturated = call <32 x i16> @llvm.uadd.sat.v32i16(<32 x i16> %counts, <32 x i16> %counts)
  store <32 x i16> %saturated, <32 x i16>* %sums
  %ordered = load <32 x i8>, <32 x i8>* %bytes
  %shuffled = shufflevector <32 x i8> %ordered, <32 x i8> undef, <32 x i32> <ORDER>
  store <32 x i8> %shuffled, <32 x i8>* %bytes
  ret void
}
declare <32 x i16> @llvm.uadd.sat.v32i16(<32 x i16>, <32 x i16>)
""".replace("ORDER", ", ".join(f"i32 {index // 16 * 16 + 7 * index % 16}" for index in range(32)))


class Processor(NamedTuple):
    register_bytes: int
    """Of a vector of whole numbers."""
    looks_up_masks: bool
    """It cannot shift each 16-bit lane by its own count, but can look bytes up in a table: x86 from SSSE3 to AVX2."""


def processor_of(context: Any) -> Processor:
    return _probed(*context.codegen().magic_tuple())


@cache
def _probed(triple: str, name: str, features: str) -> Processor:
    machine = binding.Target.from_triple(triple).create_target_machine(cpu=name, features=features)
    assembly = machine.emit_assembly(binding.parse_assembly(_PROBE))
    register = re.search(r"paddusw\s.*%([xyz]mm)", assembly)
    return Processor(
        register_bytes=_X86_REGISTER_BYTES[register[1]] if register else _OTHER_REGISTER_BYTES,
        looks_up_masks="pshufb" in assembly and "vpsllvw" not in assembly,
    )
