"""Where models are. Other packages announce the ones that they ship through an entry point."""

from functools import cache
from importlib.metadata import entry_points
from pathlib import Path


@cache
def shipped_models() -> dict[str, Path]:
    folders = [Path(package.load().__file__).parent for package in entry_points(group="foreflock.models")]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.onnx"))}


def model_path(model: str) -> Path:
    """`model` is the name of a shipped model, a file, or the folder that `foreflock train` made."""
    path = shipped_models().get(model, Path(model))
    return path / "model.onnx" if path.is_dir() else path
