"""The optional tail of an observation or a command: arrays, each behind a tag and a length.

A reader skips the tags that it does not know, so a new section needs no new protocol version.
"""

import struct
from typing import Any, NamedTuple

import numpy as np

from foreflock.link.messages import Command, Observation
from foreflock.model import MAX_COORDINATE

_HEADER = struct.Struct("<BI")


class _Section(NamedTuple):
    field: str
    dtype: np.dtype[np.floating]
    shape: tuple[int, ...]


_SECTIONS: dict[type, dict[int, _Section]] = {
    Observation: {
        1: _Section("truth", np.dtype("<f8"), (-1, 4)),
        2: _Section("ranges", np.dtype("<f4"), (-1,)),
        3: _Section("odometry", np.dtype("<f8"), (3,)),
        4: _Section("pose", np.dtype("<f8"), (3,)),
        5: _Section("room", np.dtype("<f8"), (-1, 3)),
    },
    Command: {1: _Section("belief", np.dtype("<f4"), (-1, 3))},
}


def pack_sections(message: Observation | Command) -> bytes:
    packed = b""
    for tag, section in _SECTIONS[type(message)].items():
        if (array := getattr(message, section.field)) is not None:
            data = np.asarray(array, section.dtype).tobytes()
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
            array = np.frombuffer(bytearray(data[start:offset]), section.dtype).reshape(section.shape)
            if length and not np.abs(array).max() <= MAX_COORDINATE:
                raise ValueError(f"{section.field} holds a number out of range")
            arrays[section.field] = array
    return arrays
