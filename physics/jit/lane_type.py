"""Teach numba the type behind `lanes`: its layout in LLVM, its operators and its two parts.

Both routes compile this, so it keeps to `numba.extending` and llvmlite's IR builder.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

WIDTH = 8

VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
INTERLEAVED = ir.VectorType(ir.DoubleType(), 2 * WIDTH)
_LANE_NUMBER = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"lanes({element})")


class _ComplexLanes(Lanes):
    """A class of its own, because numba gives layouts and attributes to classes."""


def lanes_of(element: Any) -> Lanes:
    return (_ComplexLanes if element == types.complex128 else Lanes)(element)


@register_model(Lanes)
class _Vector(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        is_mask = lanes.element == types.boolean
        super().__init__(manager, lanes, ir.VectorType(ir.IntType(1), WIDTH) if is_mask else VECTOR)


@register_model(_ComplexLanes)
class _TwoVectors(models.StructModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        part = lanes_of(types.float64)
        super().__init__(manager, lanes, [("real", part), ("imag", part)])


make_attribute_wrapper(_ComplexLanes, "real", "real")
make_attribute_wrapper(_ComplexLanes, "imag", "imag")


def _is_wide(*kinds: Any) -> bool:
    return any(isinstance(kind, Lanes) for kind in kinds)


def is_complex(*kinds: Any) -> bool:
    return any(isinstance(getattr(kind, "element", kind), types.Complex) for kind in kinds)


def shaped_like(element: Any, *kinds: Any) -> Any:
    return lanes_of(element) if _is_wide(*kinds) else element


def common_type(*kinds: Any) -> Any:
    return shaped_like(types.complex128 if is_complex(*kinds) else types.float64, *kinds)


class Emitter:
    """Writes the instructions of one call. A number is a list of its one or two real parts."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.kinds, self.result = signature.args, signature.return_type
        self.wide = _is_wide(self.result, *self.kinds)

    def spread(self, value: Any) -> Any:
        if not self.wide or isinstance(value.type, ir.VectorType):
            return value
        empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
        first = self.builder.insert_element(empty, value, _LANE_NUMBER(0))
        return self.shuffle(first, empty, [0] * WIDTH)

    def parts(self, position: int, count: int = 1) -> list[Any]:
        kind, value = self.kinds[position], self.values[position]
        if not _is_wide(kind):
            value = self.context.cast(self.builder, value, kind, common_type(kind))
        parts = self.members(value) if is_complex(kind) else [value]
        parts += [ir.DoubleType()(0.0)] * (count - len(parts))
        return [self.spread(part) for part in parts]

    def members(self, aggregate: Any) -> list[Any]:
        """Of a tuple, or of a complex number."""
        return [self.builder.extract_value(aggregate, n) for n in range(len(aggregate.type))]

    def pack(self, parts: list[Any]) -> Any:
        if len(parts) == 1:
            return parts[0]
        packed = ir.LiteralStructType([part.type for part in parts])(ir.Undefined)
        for place, part in enumerate(parts):
            packed = self.builder.insert_value(packed, part, place)
        return packed

    def apply(self, instruction: str, *operands: Any) -> Any:
        return getattr(self.builder, instruction)(*operands, flags=["contract"])

    def call(self, name: str, *operands: Any) -> Any:
        kind, module = operands[0].type, self.builder.module
        symbol = f"llvm.{name}.{f'v{WIDTH}' if self.wide else ''}f64"
        function = module.globals.get(symbol) or ir.Function(
            module, ir.FunctionType(kind, [kind] * len(operands)), symbol
        )
        return self.builder.call(function, operands)

    def add(self, left: list[Any], right: list[Any]) -> list[Any]:
        shared = [self.apply("fadd", a, b) for a, b in zip(left, right, strict=False)]
        return shared + left[len(shared) :] + right[len(shared) :]

    def negate(self, number: list[Any]) -> list[Any]:
        return [self.apply("fneg", part) for part in number]

    def multiply(self, left: list[Any], right: list[Any]) -> list[Any]:
        products = [self.apply("fmul", a, b) for a in left for b in right]
        if len(products) < 4:
            return products
        return [self.apply("fsub", *products[::3]), self.apply("fadd", *products[1:3])]

    def divide(self, left: list[Any], right: list[Any]) -> list[Any]:
        if len(right) == 1:
            return [self.apply("fdiv", part, right[0]) for part in left]
        norm = self.apply("fadd", *(self.apply("fmul", part, part) for part in right))
        scale = self.apply("fdiv", self.spread(ir.DoubleType()(1.0)), norm)
        return self.multiply(left, self.multiply([right[0], *self.negate(right[1:])], [scale]))

    def bits(self, value: Any) -> Any:
        return self.builder.bitcast(value, self.integer(0).type)

    def integer(self, value: int) -> Any:
        return self.spread(ir.IntType(64)(value))

    def address(self, layout: Any) -> Any:
        """Of array[index], these being the first two arguments. The array is in C order."""
        context, builder, kind = self.context, self.builder, self.kinds[0]
        array = context.make_array(kind)(context, builder, self.values[0])
        index = [(self.values[1], self.kinds[1])]
        if isinstance(self.values[1].type, ir.Aggregate):
            index = list(zip(self.members(self.values[1]), self.kinds[1], strict=True))
        offset, *places = (context.cast(builder, *place, types.intp) for place in index)
        for length, place in zip(self.members(array.shape)[1:], places, strict=True):
            offset = builder.add(builder.mul(offset, length), place)
        return builder.bitcast(builder.gep(array.data, [offset]), layout.as_pointer())

    def shuffle(self, first: Any, second: Any, order: Iterable[int]) -> Any:
        places = list(order)
        return self.builder.shuffle_vector(
            first, second, ir.VectorType(_LANE_NUMBER, len(places))(places)
        )


def _define(function: Any, patterns: list[tuple], typer: Callable, emit: Callable) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter = Emitter(context, builder, signature, values)
        return emitter.pack(emit(emitter))

    type_callable(function)(lambda context: typer)
    for pattern in patterns:
        lower_builtin(function, *pattern)(lower)


def compiled_as(typer: Callable, emit: Callable[[Emitter], list[Any]]) -> Callable:
    """Give a Python function its compiled form: the type of its result, and its instructions."""

    def register(function: Callable) -> Callable:
        _define(function, [(types.VarArg(types.Any),)], typer, emit)
        return function

    return register


def _define_operator(function: Any, result: Callable, emit: Callable) -> None:
    def typer(left: Any, right: Any) -> Any:
        numeric = all(isinstance(kind, Lanes | types.Number) for kind in (left, right))
        return result(left, right) if numeric and _is_wide(left, right) else None

    patterns = [(Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)]
    _define(function, patterns, typer, emit)


def _mask(*kinds: Any) -> Any:
    return lanes_of(types.boolean)


def _define_operators() -> None:
    arithmetic = {
        "add": lambda e: e.add(e.parts(0), e.parts(1)),
        "sub": lambda e: e.add(e.parts(0), e.negate(e.parts(1))),
        "mul": lambda e: e.multiply(e.parts(0), e.parts(1)),
        "truediv": lambda e: e.divide(e.parts(0), e.parts(1)),
    }
    for name, emit in arithmetic.items():
        _define_operator(getattr(operator, name), common_type, emit)
        _define_operator(getattr(operator, f"i{name}"), common_type, emit)
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        _define_operator(
            getattr(operator, name),
            _mask,
            lambda e, sign=sign: [e.builder.fcmp_ordered(sign, *e.parts(0), *e.parts(1))],
        )
    _define_operator(operator.and_, _mask, lambda e: [e.builder.and_(*e.values)])
    _define_operator(operator.or_, _mask, lambda e: [e.builder.or_(*e.values)])
    unary = {
        operator.neg: lambda e: e.negate(e.parts(0)),
        operator.invert: lambda e: [e.builder.not_(*e.values)],
        abs: lambda e: [e.call("fabs", *e.parts(0))],
    }
    for function, emit in unary.items():
        _define(function, [(Lanes,)], lambda x: x if _is_wide(x) else None, emit)


_define_operators()
