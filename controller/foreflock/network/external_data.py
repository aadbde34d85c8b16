"""Weights that an ONNX file keeps in other files, as PyTorch does in `policy.onnx.data`.

Given a model's bytes, onnxruntime would look for them in the working folder. So they are read here, from the model's
own folder, and put into the model before anything else sees it.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import onnx

from foreflock.errors import InputError
from foreflock.network.parsing import parse_model
from foreflock.protocol.codec import printable


class _Span(NamedTuple):
    """Where one tensor's bytes are."""

    file: Path
    offset: int
    length: int


def data_files(path: Path, content: bytes) -> list[Path]:
    """The files that hold weights of the model at `path`, whose own bytes are `content`."""
    return sorted({_span(path, tensor).file for tensor in _external_tensors(parse_model(str(path), content))})


def with_data_inside(path: Path, content: bytes, most_bytes: int) -> tuple[bytes, list[bytes]]:
    """The model as it would be in one file, and the bytes that were read for each tensor."""
    model = parse_model(str(path), content)
    tensors = list(_external_tensors(model))
    spans = [_span(path, tensor) for tensor in tensors]
    if len(content) + sum(span.length for span in spans) > most_bytes:
        raise InputError(f"{path}: with its weights, larger than the limit of {most_bytes // 1_000_000} MB")
    weights = [_read(span) for span in spans]
    for tensor, data in zip(tensors, weights, strict=True):
        tensor.raw_data = data
        tensor.ClearField("external_data")
        tensor.ClearField("data_location")
    return model.SerializeToString(), weights


def _external_tensors(message: Any) -> Iterator[onnx.TensorProto]:
    """Every field is searched, because tensors are also found in attributes, nested graphs and functions."""
    if isinstance(message, onnx.TensorProto):
        if message.data_location == onnx.TensorProto.EXTERNAL:
            yield message
        return
    for field, value in message.ListFields():
        if field.message_type:
            for part in [value] if hasattr(value, "ListFields") else value:
                yield from _external_tensors(part)


def _span(path: Path, tensor: onnx.TensorProto) -> _Span:
    entries = {entry.key: entry.value for entry in tensor.external_data}
    file = _file_beside(path, entries.get("location", ""))
    size = file.stat().st_size
    try:
        offset = int(entries.get("offset", 0))
        length = int(entries.get("length", size - offset))
    except ValueError:
        raise InputError(f"{path} is corrupt: the place of its weights is not a number; export it again") from None
    if not 0 <= offset <= offset + length <= size:
        raise InputError(f"{file} is cut short, or belongs to another model than {path.name}; copy both again")
    return _Span(file, offset, length)


def _file_beside(path: Path, location: str) -> Path:
    keeps = f"{path} keeps its weights in '{printable(location)}'"
    try:
        file = (path.parent / location).resolve()
        is_inside = file.is_relative_to(path.parent)
        is_file = is_inside and file.is_file()
    except (OSError, RuntimeError, TypeError, ValueError):  # Too long, a loop of links, not text, or it holds a zero.
        raise InputError(f"{keeps}, which cannot be opened; export it again") from None
    if not is_inside:
        raise InputError(f"{keeps}, which leads outside its folder; export it again, or save it as one file")
    if not is_file:
        raise InputError(f"{keeps}, which is missing; copy that file to {path.parent}")
    return file


def _read(span: _Span) -> bytes:
    try:
        with span.file.open("rb") as file:
            file.seek(span.offset)
            return file.read(span.length)
    except OSError as error:
        raise InputError(f"{span.file}: {error.strerror}") from None
