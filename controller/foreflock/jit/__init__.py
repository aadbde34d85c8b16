"""How kernels are compiled and cached."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, register_jitable

from foreflock.jit.first_run import compiling as compiling
from foreflock.jit.folders import cache_folder
from foreflock.jit.internals import blaming_untested_numba, load_quickly
from foreflock.jit.pipelines import FOR_KERNELS, FOR_ROUTINES

Function = TypeVar("Function", bound=Callable[..., Any])

# With numba's runtime off a kernel cannot allocate, and passes arrays without counting references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_ROUTINE_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": FOR_ROUTINES}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk if any folder is writable."""
    folder, users_choice = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or users_choice)
    try:
        with blaming_untested_numba():
            dispatcher = numba.njit(cache=bool(folder), pipeline_class=FOR_KERNELS, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_choice
    load_quickly(dispatcher)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. Left unsaid, `forceinline` would be inherited from its caller."""
    return cast(Function, numba.njit(forceinline=False, **_ROUTINE_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a few lines into the inner loop that calls them."""
    return cast(Function, numba.njit(forceinline=True, **_ROUTINE_OPTIONS)(function))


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
        register_jitable(forceinline=False, **_ROUTINE_OPTIONS)(function)
