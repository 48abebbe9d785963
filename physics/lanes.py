"""Eight numbers that a kernel treats as one, so that its formulas become vector instructions.

`load` takes real or complex lanes from an array. They take +, −, *, /, `abs`, `.real`, `.imag` and
comparisons, and mix with plain numbers. The compiler maps them onto whatever vector registers the
CPU has. Every function here but `load` and `store` takes plain numbers too, and none branches.
Each Python body says what the function means, and is what runs uncompiled, on numpy arrays.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

WIDTH = 8
Number = Any  # a real or complex number, or lanes of them
Index = int | tuple[int, ...]

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INTERLEAVED = ir.VectorType(ir.DoubleType(), 2 * WIDTH)
_LAYOUTS = {
    types.float64: _VECTOR,
    types.complex128: ir.LiteralStructType([_VECTOR, _VECTOR]),
    types.boolean: ir.VectorType(ir.IntType(1), WIDTH),
}


class _Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"lanes({element})")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _LAYOUTS[lanes.element])


def _is_wide(*kinds: Any) -> bool:
    return any(isinstance(kind, _Lanes) for kind in kinds)


def _is_complex(*kinds: Any) -> bool:
    return any(isinstance(getattr(kind, "element", kind), types.Complex) for kind in kinds)


def _like(element: Any, *kinds: Any) -> Any:
    return _Lanes(element) if _is_wide(*kinds) else element


def _common(*kinds: Any) -> Any:
    return _like(types.complex128 if _is_complex(*kinds) else types.float64, *kinds)


class _Emitter:
    """Writes the instructions of one call. A number is a list of its one or two real parts."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.kinds, self.result = signature.args, signature.return_type
        self.wide = _is_wide(self.result, *self.kinds)

    def spread(self, value: Any) -> Any:
        if not self.wide or isinstance(value.type, ir.VectorType):
            return value
        empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
        first = self.builder.insert_element(empty, value, cgutils.int32_t(0))
        return self.shuffle(first, empty, [0] * WIDTH)

    def parts(self, position: int, count: int = 1) -> list[Any]:
        kind, value = self.kinds[position], self.values[position]
        if not _is_wide(kind):
            value = self.context.cast(self.builder, value, kind, _common(kind))
        parts = cgutils.unpack_tuple(self.builder, value, 2) if _is_complex(kind) else [value]
        parts += [ir.DoubleType()(0.0)] * (count - len(parts))
        return [self.spread(part) for part in parts]

    def pack(self, parts: list[Any]) -> Any:
        return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(self.builder, parts)

    def apply(self, instruction: str, *operands: Any) -> Any:
        return getattr(self.builder, instruction)(*operands, flags=["contract"])

    def call(self, name: str, *operands: Any) -> Any:
        kind = operands[0].type
        function = cgutils.get_or_insert_function(
            self.builder.module,
            ir.FunctionType(kind, [kind] * len(operands)),
            f"llvm.{name}.{f'v{WIDTH}' if self.wide else ''}f64",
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
        """Of array[index], these being the first two arguments."""
        context, builder, kind = self.context, self.builder, self.kinds[0]
        array = context.make_array(kind)(context, builder, self.values[0])
        index = [(self.values[1], self.kinds[1])]
        if kind.ndim > 1:
            index = list(
                zip(cgutils.unpack_tuple(builder, self.values[1]), self.kinds[1], strict=True)
            )
        places = [context.cast(builder, *place, types.intp) for place in index]
        pointer = cgutils.get_item_pointer(context, builder, kind, array, places)
        return builder.bitcast(pointer, layout.as_pointer())

    def shuffle(self, first: Any, second: Any, order: Iterable[int]) -> Any:
        places = list(order)
        return self.builder.shuffle_vector(
            first, second, ir.VectorType(cgutils.int32_t, len(places))(places)
        )


def _define(function: Any, patterns: list[tuple], typer: Callable, emit: Callable) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        emitter = _Emitter(context, builder, signature, values)
        return emitter.pack(emit(emitter))

    type_callable(function)(lambda context: typer)
    for pattern in patterns:
        lower_builtin(function, *pattern)(lower)


def _compiled_as(typer: Callable, emit: Callable[[_Emitter], list[Any]]) -> Callable:
    def register(function: Callable) -> Callable:
        _define(function, [(types.VarArg(types.Any),)], typer, emit)
        return function

    return register


def _define_operator(function: Any, result: Callable, emit: Callable) -> None:
    def typer(left: Any, right: Any) -> Any:
        numeric = all(isinstance(kind, _Lanes | types.Number) for kind in (left, right))
        return result(left, right) if numeric and _is_wide(left, right) else None

    patterns = [(_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)]
    _define(function, patterns, typer, emit)


def _mask(*kinds: Any) -> Any:
    return _Lanes(types.boolean)


def _define_operators() -> None:
    arithmetic = {
        "add": lambda e: e.add(e.parts(0), e.parts(1)),
        "sub": lambda e: e.add(e.parts(0), e.negate(e.parts(1))),
        "mul": lambda e: e.multiply(e.parts(0), e.parts(1)),
        "truediv": lambda e: e.divide(e.parts(0), e.parts(1)),
    }
    for name, emit in arithmetic.items():
        _define_operator(getattr(operator, name), _common, emit)
        _define_operator(getattr(operator, f"i{name}"), _common, emit)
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
        abs: lambda e: [e.call("fabs", *e.parts(0))],
    }
    for function, emit in unary.items():
        _define(function, [(_Lanes,)], lambda x: x if _is_wide(x) else None, emit)


_define_operators()


@infer_getattr
class _Parts(AttributeTemplate):
    key = _Lanes

    def generic_resolve(self, lanes: _Lanes, name: str) -> Any:
        return _Lanes(types.float64) if name in ("real", "imag") and _is_complex(lanes) else None


@lower_getattr_generic(_Lanes)
def _lower_part(context: Any, builder: Any, lanes: _Lanes, value: Any, name: str) -> Any:
    return builder.extract_value(value, ("real", "imag").index(name))


def _lanes_of(array: Any, start: Any) -> Any:
    indexed = len(start) if isinstance(start, types.BaseTuple) else 1
    if (array.ndim, array.layout) == (indexed, "C") and array.dtype == _common(array.dtype):
        return _Lanes(array.dtype)
    return None


def _places(start: Index) -> tuple[Any, ...]:
    *row, first = start if isinstance(start, tuple) else (start,)
    return *row, first + np.arange(WIDTH)


def _emit_load(e: _Emitter) -> list[Any]:
    if not _is_complex(e.result):
        return [e.builder.load(e.address(_VECTOR), align=8)]
    both = e.builder.load(e.address(_INTERLEAVED), align=8)
    return [e.shuffle(both, both, range(part, 2 * WIDTH, 2)) for part in (0, 1)]


@_compiled_as(lambda array, start: _lanes_of(array, start), _emit_load)
def load(array: np.ndarray, start: Index) -> Number:
    """From array[start] on along the last axis, which must reach WIDTH places: see `padded`."""
    return array[_places(start)]


def _emit_store(e: _Emitter) -> list[Any]:
    e.wide = True
    if _is_complex(e.kinds[0].dtype):
        real, imag = e.parts(2, 2)
        order = (lane + part * WIDTH for lane in range(WIDTH) for part in (0, 1))
        e.builder.store(e.shuffle(real, imag, order), e.address(_INTERLEAVED), align=8)
    else:
        e.builder.store(*e.parts(2), e.address(_VECTOR), align=8)
    return [e.context.get_dummy_value()]


@_compiled_as(lambda array, start, value: _lanes_of(array, start) and types.none, _emit_store)
def store(array: np.ndarray, start: Index, value: Number) -> None:
    array[_places(start)] = value


@_compiled_as(lambda value: _Lanes(_common(value)), lambda e: e.parts(0))
def spread(value: Number) -> Number:
    """The same number in every lane."""
    return np.full(WIDTH, value)


@_compiled_as(
    lambda real, imag: _like(types.complex128, real, imag), lambda e: e.parts(0) + e.parts(1)
)
def join(real: Number, imag: Number) -> Number:
    value = np.empty(np.broadcast(real, imag).shape, np.complex128)
    value.real, value.imag = real, imag
    return value[()]


def _emit_where(e: _Emitter) -> list[Any]:
    count = 1 + _is_complex(e.result)
    choices = zip(e.parts(1, count), e.parts(2, count), strict=True)
    return [e.builder.select(e.values[0], *choice) for choice in choices]


@_compiled_as(lambda condition, chosen, other: _common(condition, chosen, other), _emit_where)
def where(condition: Any, chosen: Number, other: Number) -> Number:
    return np.where(condition, chosen, other)[()]


def _emit_any(e: _Emitter) -> list[Any]:
    bits = e.builder.bitcast(e.values[0], ir.IntType(WIDTH if e.wide else 1))
    return [e.builder.icmp_unsigned("!=", bits, bits.type(0))]


@_compiled_as(lambda condition: types.boolean, _emit_any)
def anywhere(condition: Any) -> bool:
    return bool(np.any(condition))


@_compiled_as(lambda a, b: _common(a, b), lambda e: e.divide(e.parts(0), e.parts(1)))
def divide(numerator: Number, denominator: Number) -> Number:
    """Unlike numba's complex `/`, this never raises. It needs 1e-150 < |denominator| < 1e150."""
    return np.divide(numerator, denominator)


@_compiled_as(lambda x: _common(x), lambda e: [e.call("sqrt", *e.parts(0))])
def sqrt(x: Number) -> Number:
    return np.sqrt(x)


@_compiled_as(lambda x: _common(x), lambda e: [e.call("rint", *e.parts(0))])
def nearest_integer(x: Number) -> Number:
    return np.rint(x)


@_compiled_as(lambda x, y: _common(x, y), lambda e: [e.call("copysign", *e.parts(0), *e.parts(1))])
def copysign(size: Number, sign: Number) -> Number:
    return np.copysign(size, sign)


def _emit_power_of_two(e: _Emitter) -> list[Any]:
    # Adding 2^52 leaves the biased exponent in the lowest bits.
    biased = e.apply("fadd", *e.parts(0), e.spread(ir.DoubleType()(2.0**52 + 1023)))
    return [e.builder.bitcast(e.builder.shl(e.bits(biased), e.integer(52)), biased.type)]


@_compiled_as(lambda n: _common(n), _emit_power_of_two)
def power_of_two(n: Number) -> Number:
    """2^n for a whole number n from −1022 to 1023."""
    return np.exp2(n)


def _emit_binary_exponent(e: _Emitter) -> list[Any]:
    (x,) = e.parts(0)
    field = e.builder.lshr(e.bits(x), e.integer(52))
    biased = e.builder.bitcast(e.builder.or_(field, e.integer(0x433 << 52)), x.type)
    return [e.apply("fsub", biased, e.spread(ir.DoubleType()(2.0**52 + 1023)))]


@_compiled_as(lambda x: _common(x), _emit_binary_exponent)
def binary_exponent(x: Number) -> Number:
    """⌊log₂ x⌋ for positive x, and −1023 for zero."""
    return np.where(x > 0, np.frexp(x)[1] - 1.0, -1023.0)[()]


def _emit_polynomial(e: _Emitter) -> list[Any]:
    coefficients = cgutils.unpack_tuple(e.builder, e.values[1])
    x, total = e.parts(0), [e.spread(coefficients.pop())]
    for coefficient in reversed(coefficients):
        total = e.add(e.multiply(total, x), [e.spread(coefficient)])
    return total


@_compiled_as(lambda x, coefficients: _common(x), _emit_polynomial)
def polynomial(x: Number, coefficients: tuple[float, ...]) -> Number:
    """Σ coefficients[n] xⁿ, with Horner's rule written out in full."""
    return np.polynomial.polynomial.polyval(x, coefficients)
