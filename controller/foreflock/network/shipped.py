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


def model_path(model: str, on_wheels: bool = False) -> Path:
    """`model` is the name of a shipped model, a file, or the folder that `foreflock train` made.

    The other world's names come last, so that they hide no file of the user's.
    """
    path = shipped_models(on_wheels).get(model, Path(model))
    path = path / "model.onnx" if path.is_dir() else path
    return path if path.is_file() else shipped_models(not on_wheels).get(model, path)


def find_model(model: str, on_wheels: bool = False) -> Path:
    path = model_path(model, on_wheels)
    if not path.is_file():
        raise InputError(f"{model} is neither a file nor a shipped model ({', '.join(shipped_models(on_wheels))})")
    return path.resolve()


def name_of(model: str, path: Path) -> str:
    """A shipped model keeps its name. Any other goes by its whole path."""
    shipped = (models[model].resolve() for models in map(shipped_models, (False, True)) if model in models)
    return model if path in shipped else str(path)
