"""How kernels are compiled and cached."""

import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.extending import intrinsic, register_jitable
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# With numba's runtime off a kernel cannot allocate, and passes arrays without counting references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

log = logging.getLogger(__name__)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba prepares its whole compiler, and SciPy, before it reads a cache. That is a third of a command's start."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        return super().load_overload(signature, _Unrefreshed(context))


class _Unrefreshed:
    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return (lambda: None) if name == "refresh" else getattr(self._context, name)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk if any folder is writable."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if folder := cache_folder():
        users_choice = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            dispatcher._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = users_choice
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. Left unsaid, `forceinline` would be inherited from its caller."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=False, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a few lines into the inner loop that calls them."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def _forbid_inlining(_typing: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.none(), emit


own_registers = intrinsic(_forbid_inlining)
"""Call this in a routine with a hot loop. Merged into its caller, it would lose registers to the caller's loops."""


def without_dispatch(function: Function, *example: Any) -> Function:
    """A kernel compiled for arguments like these, which from then on are trusted to be of the same types and layout.

    Numba's own check of a workspace's types costs a third as much as a search.
    """
    dispatcher: Any = function
    return cast(Function, dispatcher.compile(tuple(map(numba.typeof, example))))


def also_compiled(*functions: Callable[..., Any]) -> None:
    """Let kernels call plain functions, whose own modules then need not import numba."""
    for function in functions:
        register_jitable(forceinline=False, **_OPTIONS)(function)


@contextmanager
def compiling(name: str) -> Iterator[None]:
    """Wrap the first call of some kernels in this, so that one process compiles them and the rest read its cache."""
    folder = cache_folder()
    if folder is None or (folder / name).exists():
        yield
        return
    with FileLock(folder / "lock", is_singleton=True):
        if not (folder / name).exists():
            log.info("compiling the %s kernel, for this first run only", name)
        yield
        (folder / name).touch()


@cache
def cache_folder() -> Path | None:
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path())
    folder = base / "foreflock" / f"kernels-{_fingerprint()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _fingerprint() -> str:
    """Numba notices a change to a kernel's own file, but not to the files of the routines compiled into it."""
    digest = hashlib.sha256(f"{__file__} {sys.version} {numba.__version__}".encode())
    for pattern in ("jit/**/*", "model/*", "perception/*", "retina/*", "search/**/*"):
        for path in sorted(Path(__file__).parent.parent.glob(f"{pattern}.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
