"""What is done when numba's private parts, which any release may change, are not as expected."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba

from foreflock.errors import InputError, RunError

NEWEST_TESTED = (0, 68)


def load_quickly(dispatcher: Any) -> None:
    """Numba prepares its whole compiler, and SciPy, before it reads a cache. That is a third of a command's start.

    Where this cannot be skipped, the kernel loads in numba's own way.
    """
    with suppress(AttributeError):
        load = dispatcher._cache.load_overload

        def load_unprepared(*arguments: Any, **options: Any) -> Any:
            with suppress(Exception):
                signature, context = arguments
                return load(signature, _Unrefreshed(context), **options)
            return load(*arguments, **options)

        dispatcher._cache.load_overload = load_unprepared


class _Unrefreshed:
    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return (lambda: None) if name == "refresh" else getattr(self._context, name)


@contextmanager
def blaming_untested_numba() -> Iterator[None]:
    """Kernels are built with private options and code generators, for which there is nothing to fall back on."""
    try:
        yield
    except (InputError, RunError, OSError, MemoryError):
        raise
    except Exception as error:
        if tuple(map(int, re.findall(r"\d+", numba.__version__)[:2])) <= NEWEST_TESTED:
            raise
        major, minor = NEWEST_TESTED
        raise RunError(
            f"numba {numba.__version__} cannot compile Foreflock's kernels ({type(error).__name__}); "
            f'install one that can: pip install "numba<{major}.{minor + 1}"'
        ) from error
