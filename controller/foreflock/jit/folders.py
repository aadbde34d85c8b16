"""Where compiled kernels are kept: a folder for each version of their sources, until nobody has a use for it.

Each installation that uses a folder leaves a note there, which holds its paths and is dated by its last start.
"""

import hashlib
import json
import os
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numba
from platformdirs import user_cache_path

from foreflock.runtime.claims import claim, remove_if_unclaimed
from foreflock.runtime.nesting import parse_json

_KEPT_S = 7 * 24 * 3600
"""After its last use. Someone who goes back and forth between two versions should not compile each time."""
_PACKAGE = Path(__file__).parent.parent
_INSTALLATION = [str(_PACKAGE), sys.prefix]
_COMPILED_IN = "jit/**/*", "model/*", "perception/*", "retina/*", "search/**/*", "control/guard", "network/*_layout"
"""The modules whose routines or constants kernels of any package use."""
_NOTE_SUFFIX = ".installation"
_claims: list[BinaryIO] = []
"""Kept open for as long as the process lives."""


@cache
def cache_folder() -> Path | None:
    """None if there is nowhere to write."""
    if (base := _base()) is None:
        return None
    folder = base / "foreflock" / f"kernels-{_fingerprint()}"
    about = json.dumps(_INSTALLATION)
    try:
        _claims.append(claim(folder))
        (folder / f"{hashlib.sha256(about.encode()).hexdigest()[:16]}{_NOTE_SUFFIX}").write_text(about)
    except OSError:
        return None
    _prune_beside(folder)
    return folder


def _prune_beside(current: Path) -> None:
    """Remove the folders that no running process, and no other installation, has a use for."""
    for folder in current.parent.glob("kernels-*"):
        with suppress(OSError, ValueError, TypeError):
            notes = list(folder.glob(f"*{_NOTE_SUFFIX}"))
            if folder != current and notes and all(map(_is_outdated, notes)):
                remove_if_unclaimed(folder)


def _is_outdated(note: Path) -> bool:
    """It is old, and its installation is either this one, which has moved on, or gone."""
    if time.time() - note.stat().st_mtime < _KEPT_S:
        return False
    paths = parse_json(note.read_bytes())
    return paths == _INSTALLATION or not all(Path(path).exists() for path in paths)


def _base() -> Path | None:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    try:
        base = user_cache_path()
    except (RuntimeError, KeyError, OSError):  # A container's user may have no name and no home.
        return None
    return base if base.is_absolute() else None  # For such a user, older platformdirs gives a folder called "~".


def _fingerprint() -> str:
    """Numba notices a change to a kernel's own file, but not to the files of the routines compiled into it."""
    digest = hashlib.sha256(f"{_PACKAGE} {sys.version} {numba.__version__}".encode())
    for pattern in _COMPILED_IN:
        for path in sorted(_PACKAGE.glob(f"{pattern}.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
