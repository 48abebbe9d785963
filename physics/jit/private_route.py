"""Compile through numba's internals. Only this module and `pipeline` may import them.

numba optimizes and assembles a function together with all that it calls, and again for each of its
callers, so that compile time grows with the depth of the calls. Here a routine is optimized once
and alone, and a kernel links its routines in just before it is assembled.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from llvmlite import binding
from numba.core import compiler, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from .cache import Entries, Entry, claimed, write_whole
from .pipeline import LeanCompiler

_OPTIONS = {"nopython": True, "no_cfunc_wrapper": True}


class _KernelLibrary(JITCodeLibrary):
    inlined = False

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

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout  # and no passes: those below repeat them

    def _optimize_final_module(self) -> None:
        """An inlined routine is only made small, as it will be optimized within each caller."""
        passes = binding.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        passes.run(self._final_module, self._codegen._pass_builder())
        if not self.inlined:
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        for routine in reversed(self.routines):  # a function is linked only once it is needed
            self._final_module.link_in(routine._get_module_for_linking(), preserve=True)
        super()._finalize_final_module()


class _RoutineLibrary(_KernelLibrary):
    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(LeanCompiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _RoutineCompiler(LeanCompiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context, flags = self.state.targetctx, self.state.flags
        library = self.state.library = _RoutineLibrary(context.codegen(), function.__qualname__)
        library.inlined, flags.no_compile = flags.forceinline, True
        result = super().compile_extra(function)
        # With no machine code there is no entry point, so callers know it by its library.
        context.insert_user_function(library, result.fndesc, [library])
        return result._replace(entry_point=library)


class _DiskCache(NullCache):
    """One file for each signature: a checksum, then numba's serialized machine code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._entries = Entries(function)

    def entry(self, signature: Any, context: Any) -> Entry:
        arguments, _ = sigutils.normalize_signature(signature)
        return self._entries.entry(arguments, context.codegen().magic_tuple())

    def load_overload(self, signature: Any, context: Any) -> Any:
        for path in self.entry(signature, context).copies():
            try:
                stored = path.read_bytes()
            except OSError:
                continue
            checksum, payload = stored[:32], stored[32:]
            if hashlib.sha256(payload).digest() == checksum:
                # numba would load all that it can compile. Machine code needs only its allocator.
                rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        path = self.entry(signature, result.target_context).target
        if path is None or result.library.has_dynamic_globals:
            return
        payload = serialize.dumps(result._reduce())
        # A file that a power cut damages fails its checksum, and is then compiled again.
        with suppress(OSError):
            write_whole(path, hashlib.sha256(payload).digest() + payload)


class _Routine(CPUDispatcher):
    """Compiled once for each signature, where `register_jitable` would for each kind of caller."""

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant argument would get a copy of its own.
        return super().get_call_template([numba.types.unliteral(kind) for kind in args], kws)


def make_routine(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    options = options | _OPTIONS | {"no_cpython_wrapper": True}
    return _Routine(function, targetoptions=options, pipeline_class=_RoutineCompiler)


class Kernel(CPUDispatcher):
    """While one process compiles a kernel, the others wait and then load it."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options | _OPTIONS, pipeline_class=KernelCompiler)
        self._cache = _DiskCache(function)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, claimed(self._cache.entry(sig, self.targetctx)):
            return super().compile(sig)
