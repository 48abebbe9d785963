"""Compile each routine once, however deep in a kernel it is called.

numba optimizes and assembles a function together with all that it calls, and again for each of its
callers, so that compile time grows with the depth of the calls. Here a routine is optimized alone,
and a kernel links its routines in just before it is assembled.
"""

from collections.abc import Callable
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelLibrary(JITCodeLibrary):
    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.routines: dict[_RoutineLibrary, None] = {}  # each after all those that it calls

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _RoutineLibrary):
            library._ensure_finalized()
            self.routines |= library.routines
            if not library.inlined:
                self.routines[library] = None
                return
        super().add_linking_library(library)

    def _finalize_final_module(self) -> None:
        for routine in reversed(self.routines):  # a function is linked only once it is needed
            self._final_module.link_in(routine._get_module_for_linking(), preserve=True)
        super()._finalize_final_module()


class _RoutineLibrary(_KernelLibrary):
    inlined = False

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class RoutineCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context, flags = self.state.targetctx, self.state.flags
        library = self.state.library = _RoutineLibrary(context.codegen(), function.__qualname__)
        library.inlined, flags.no_compile = flags.forceinline, True
        result = super().compile_extra(function)
        # With no machine code there is no entry point, so callers know it by its library.
        context.insert_user_function(library, result.fndesc, [library])
        return result._replace(entry_point=library)
