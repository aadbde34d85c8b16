"""A model as it is on disk: an ONNX file, and any files of weights beside it."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from foreflock.runtime.files import read_bytes

_MAX_BYTES = 500_000_000
_DIGEST_DIGITS = 16
_EXTERNAL_DATA_KEY = b"location"
"""A file without these bytes names no other file, so a controller is spared importing the onnx package for it."""

Stamp = tuple[int, int] | None
"""A file's time of change and its size, or `None` if it has gone."""


class StoredModel(NamedTuple):
    content: bytes
    """An ONNX model with all its weights inside."""
    digest: str
    """The start of the SHA-256 of the ONNX file, followed by the weights that it keeps elsewhere."""


def read_model(path: Path) -> StoredModel:
    content = read_bytes(path, _MAX_BYTES)
    digest = hashlib.sha256(content)
    if _EXTERNAL_DATA_KEY in content:
        from foreflock.network.external_data import with_data_inside

        content, weights = with_data_inside(path.resolve(), content, _MAX_BYTES)
        for data in weights:
            digest.update(data)
    return StoredModel(content, digest.hexdigest()[:_DIGEST_DIGITS])


def model_files(path: Path) -> list[Path]:
    """`path`, and the files that hold its weights."""
    return [path, *_data_files(path.resolve(), stamp(path))] if path.is_file() else [path]


def stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=8)
def _data_files(path: Path, _stamp: Stamp) -> list[Path]:
    content = read_bytes(path, _MAX_BYTES)
    if _EXTERNAL_DATA_KEY not in content:
        return []
    from foreflock.network.external_data import data_files

    return data_files(path, content)
