"""Where models are. Other packages announce the ones that they ship through an entry point."""

from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from foreflock.errors import InputError


@cache
def shipped_models(on_wheels: bool = False) -> dict[str, Path]:
    folders = [Path(package.load().__file__).parent for package in entry_points(group="foreflock.models")]
    pattern = "wheels/*.onnx" if on_wheels else "*.onnx"
    return {path.stem: path for folder in folders for path in sorted(folder.glob(pattern))}


def is_shipped(model: str) -> bool:
    return model_path(model) in (shipped_models().get(model), shipped_models(on_wheels=True).get(model))


def model_path(model: str) -> Path:
    """`model` is the name of a shipped model, a file, or the folder that `foreflock train` made.

    A user's own is not hidden by a shipped model for wheels, since those names came later than some users' folders.
    """
    path = shipped_models().get(model, Path(model))
    path = path / "model.onnx" if path.is_dir() else path
    return path if path.is_file() else shipped_models(on_wheels=True).get(model, path)


def find_model(model: str, on_wheels: bool = False) -> Path:
    path = model_path(model)
    if not path.is_file():
        raise InputError(f"{model} is neither a file nor a shipped model ({', '.join(shipped_models(on_wheels))})")
    return path.resolve()
