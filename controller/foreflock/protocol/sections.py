"""The optional tail of an observation or a command: arrays, each behind a tag and a length.

A reader skips the tags that it does not know, so a new section needs no new protocol version.
"""

import struct
from typing import Any, NamedTuple

import numpy as np

from foreflock.protocol.messages import Command, Observation

_HEADER = struct.Struct("<BI")
# A float's top byte holds its sign and most of its exponent. These are those of finite numbers up to about 1e13,
# by size of float. Looking at bytes is several times quicker than numpy in a controller that has just woken.
_SOUND_TOP_BYTES = {
    size: bytes(byte for byte in range(256) if byte & 0x7F <= top) for size, top in [(4, 0x54), (8, 0x42)]
}


class _Section(NamedTuple):
    field: str
    dtype: np.dtype[np.number]
    shape: tuple[int, ...]


_SECTIONS: dict[type, dict[int, _Section]] = {
    Observation: {
        1: _Section("truth", np.dtype("<f8"), (-1, 4)),
        2: _Section("ranges", np.dtype("<f4"), (-1,)),
        3: _Section("odometry", np.dtype("<f8"), (3,)),
        4: _Section("pose", np.dtype("<f8"), (3,)),
        5: _Section("room", np.dtype("<f8"), (-1, 3)),
        6: _Section("time_s", np.dtype("<f8"), ()),
        7: _Section("ranges_m", np.dtype("<f4"), (-1,)),
        8: _Section("odometry_m", np.dtype("<f8"), (3,)),
        9: _Section("ages_s", np.dtype("<f4"), (-1,)),
        10: _Section("ld06_bytes", np.dtype("u1"), (-1,)),
    },
    Command: {
        1: _Section("belief", np.dtype("<f4"), (-1, 3)),
        2: _Section("guard", np.dtype("<f4"), (3,)),
        3: _Section("failure", np.dtype("u1"), (-1,)),
    },
}


def pack_sections(message: Observation | Command) -> bytes:
    packed = b""
    for tag, (field, dtype, _) in _SECTIONS[type(message)].items():
        if (array := getattr(message, field)) is not None:
            data = np.asarray(array, dtype).tobytes()
            packed += _HEADER.pack(tag, len(data)) + data
    return packed


def unpack_sections(data: bytes, offset: int, kind: type) -> dict[str, Any]:
    """The arrays in `data[offset:]`, by field name."""
    arrays = {}
    while offset < len(data):
        tag, length = _HEADER.unpack_from(data, offset)
        start, offset = offset + _HEADER.size, offset + _HEADER.size + length
        if offset > len(data):
            raise ValueError("a section is cut short")
        if section := _SECTIONS[kind].get(tag):
            field, dtype, shape = section
            content, size = bytearray(data[start:offset]), dtype.itemsize
            if dtype.kind == "f" and content[size - 1 :: size].translate(None, _SOUND_TOP_BYTES[size]):
                raise ValueError(f"{field} holds a number out of range")
            array = np.frombuffer(content, dtype).reshape(shape)
            arrays[field] = array if shape else float(array)
    return arrays
