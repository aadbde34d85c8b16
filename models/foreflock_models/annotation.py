"""Adds Foreflock's metadata to an ONNX model that another tool exported."""

from pathlib import Path

from onnx import helper

from foreflock.model.params import Build
from foreflock.network.inputs import Layout
from foreflock.network.onnx_file import Network, metadata
from foreflock.network.parsing import parse_model
from foreflock.network.shipped import find_model
from foreflock.network.stored import read_model
from foreflock.runtime.files import check_output, replacing


def annotate(source: str, build: Build, layout: Layout, out: Path, overwrite: bool = False) -> None:
    """Write a copy of `source` with its weights inside, unless that copy could not fly."""
    check_output(out, overwrite)
    stored = read_model(find_model(source))
    model = parse_model(source, stored.content)
    about = {entry.key: entry.value for entry in model.metadata_props}
    helper.set_model_props(model, about | metadata(build, layout))
    content = model.SerializeToString()
    Network(source, stored._replace(content=content))
    with replacing(out) as draft:
        draft.write_bytes(content)
