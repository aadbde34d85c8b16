"""Has LLVM optimise a kernel once, and make its machine code once.

Left to itself, numba does both for every function, and again for each caller, with all that the function calls. That is
half the time of a first run. Where numba's private parts are not as expected, kernels compile in its own way.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_OVERRIDDEN = "_optimize_functions", "_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals"


class _RoutineCode(JITCodeLibrary):  # type: ignore[misc]
    """It stays as it was written, until a kernel links it in."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)


class _WithoutEnvironments:
    """An environment gives machine code its Python objects. A routine has neither."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return (lambda *_: None) if name == "set_env" else getattr(self._codegen, name)


class _KernelCode(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Routines become private to the kernel, so LLVM may drop the arguments that they do not use."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _pipeline(code: type) -> type:
    class Pipeline(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            codegen = self.state.targetctx.codegen()
            if all(hasattr(JITCodeLibrary, name) for name in _OVERRIDDEN) and hasattr(codegen, "_pass_builder"):
                self.state.library = code(codegen, function.__qualname__)
                self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return Pipeline


FOR_ROUTINES = _pipeline(_RoutineCode)
FOR_KERNELS = _pipeline(_KernelCode)
