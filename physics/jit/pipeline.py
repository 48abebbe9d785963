"""The private route's steps from Python to LLVM: numba's own, less the work that kernels can spare.

The time to compile follows the number of instructions written. Most of them would count references
to arrays, or call a function for each complex product.
"""

import operator
from functools import cache
from typing import Any

from numba.core import compiler, errors, ir, lowering, types
from numba.core.compiler_machinery import register_pass
from numba.core.runtime.context import NRTContext
from numba.core.typed_passes import BaseNativeLowering, NativeLowering, NopythonRewrites

from .lane_type import Emitter, Lanes

_ARITHMETIC = {
    operator.add: lambda e, left, right: e.add(left, right),
    operator.sub: lambda e, left, right: e.add(left, e.negate(right)),
    operator.mul: lambda e, left, right: e.multiply(left, right),
}
_ARITHMETIC |= {getattr(operator, f"i{op.__name__}"): emit for op, emit in _ARITHMETIC.items()}

# These pass on an array that exists already, or a view of it.
_PASSING = {"build_tuple", "exhaust_iter", "getiter", "iternext", "pair_first", "cast"}
_INDEXING = {"getitem", "static_getitem"}


class LeanCompiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        self.state.typingctx = _Typing(self.state.typingctx)
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_Lowering if step is NativeLowering else step, purpose)
            for step, purpose in pipeline.passes
            if step is not NopythonRewrites  # it fuses expressions of whole arrays
        ]
        pipeline.finalize()
        return [pipeline]


class _Typing:
    """A typing context that works out each operation on numbers once, and not at every use."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        is_operator = getattr(getattr(function, "typing_key", 0), "__module__", "") == "_operator"
        if is_operator and _are_numbers(arguments):
            return _signature_of(self._context, function, tuple(arguments))
        return self._context.resolve_function_type(function, arguments, keywords)


@cache
def _signature_of(context: Any, function: Any, arguments: tuple[Any, ...]) -> Any:
    return context.resolve_function_type(function, arguments, {})


def _are_numbers(kinds: Any) -> bool:
    return all(isinstance(kind, types.Number | types.Boolean | Lanes) for kind in kinds)


class _Lower(lowering.Lower):
    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        signature = self.fndesc.calltypes[expr]
        if op not in _ARITHMETIC or not _are_numbers(signature.args):
            return super().lower_binop(resty, expr, op)
        values = list(map(self._cast_var, (expr.lhs, expr.rhs), signature.args))
        if signature.return_type == types.complex128:
            emitter = Emitter(self.context, self.builder, signature, values)
            value = emitter.pack(_ARITHMETIC[op](emitter, emitter.parts(0), emitter.parts(1)))
        else:
            value = self.context.get_function(op, signature)(self.builder, values)
        return self.context.cast(self.builder, value, signature.return_type, resty)

    def delvar(self, name: str) -> None:
        if self.context.enable_nrt and self._holds_array(self.typeof(name)):
            super().delvar(name)

    def _holds_array(self, kind: Any) -> bool:
        return bool(self.context.data_model_manager[kind].contains_nrt_meminfo())


class _BorrowingLower(_Lower):
    """Counts no references in a function that makes no array and returns none.

    All of its arrays are then its caller's, who keeps them alive.
    """

    def lower_normal_function(self, fndesc: Any) -> Any:
        usual = self.context
        if self._only_borrows():
            self.context = usual.subtarget(enable_nrt=False)
            self.context.nrt = NRTContext(self.context, False)  # any use of it raises
        try:
            return super().lower_normal_function(fndesc)
        finally:
            self.context = usual

    def _only_borrows(self) -> bool:
        return not self._holds_array(self.fndesc.restype) and all(
            self._is_borrowed(statement.value, self.typeof(statement.target.name))
            for block in self.blocks.values()
            for statement in block.find_insts(ir.Assign)
        )

    def _is_borrowed(self, value: Any, kind: Any) -> bool:
        if isinstance(kind, types.List | types.ListType | types.DictType):  # it may keep an array
            return False
        if not (self._holds_array(kind) and isinstance(value, ir.Expr)):
            return True
        if value.op == "call":
            callee = self.typeof(value.func.name)
            is_loop = getattr(callee, "typing_key", None) in (enumerate, zip)
            return is_loop or isinstance(callee, types.NamedTupleClass)
        if value.op in _INDEXING:
            index = value.index if value.op == "getitem" else value.index_var
            index = self.typeof(index.name) if index else types.intp
            parts: Any = index if isinstance(index, types.BaseTuple) else [index]
            return all(isinstance(part, types.Integer | types.SliceType) for part in parts)
        if value.op == "getattr":
            return isinstance(self.typeof(value.value.name), types.BaseTuple)
        return value.op in _PASSING


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(BaseNativeLowering):
    _name: Any = "trapwave_lowering"
    lowering_class: Any = _BorrowingLower

    def run_pass(self, state: Any) -> Any:
        try:
            return super().run_pass(state)
        except errors.NumbaError:  # one of numba's own operations needs a temporary array
            return _CountingLowering().run_pass(state)


class _CountingLowering(BaseNativeLowering):
    _name: Any = "trapwave_counting_lowering"
    lowering_class = _Lower
