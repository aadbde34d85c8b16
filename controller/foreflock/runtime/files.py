"""Reading text as people save it, and writing files without losing any."""

import codecs
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from foreflock.errors import InputError, RunError
from foreflock.runtime.nesting import TOO_DEEP, is_too_deep

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_MAX_TEXT_BYTES = 50_000_000
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 1_000_000} MB")
    return data


def read_text(path: Path) -> str:
    """UTF-8, UTF-16, UTF-32 or a legacy code page, with every line ending as a line feed."""
    data = read_bytes(path, _MAX_TEXT_BYTES)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Keys and numbers are ASCII in every legacy code page, so a wrong guess can garble only titles and comments.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: not a text file; from a spreadsheet, save it as CSV")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\xa0", " ")
    if not text.strip():
        raise InputError(f"{path}: the file is empty; give it some settings")
    try:
        values = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    except RecursionError:
        values = None
    if values is None or is_too_deep(values):
        raise InputError(f"{path}: {TOO_DEEP}, which no setting does; check its brackets")
    return values


def check_output(path: Path, overwrite: bool) -> None:
    """Refuse a path that cannot or must not be written, before any work is done for it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists; choose another name, or pass --overwrite")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary path that becomes `path` only once it is written whole."""
    special = path.exists() and not path.is_file()  # Such as /dev/null, which must be written to, not replaced.
    target = path.resolve()
    draft = path if special else target.with_name(f".{target.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield draft
        if not special:
            draft.replace(target)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if not special:
            draft.unlink(missing_ok=True)
