"""Eight numbers that a kernel treats as one, so that its formulas become vector instructions.

`load` takes real or complex lanes from an array. They take +, −, *, /, `abs`, `.real`, `.imag` and
comparisons, and mix with plain numbers. The compiler maps them onto whatever vector registers the
CPU has. No function here branches, and those that act on each lane alike take plain numbers too.
Each Python body says what the function means, and is what runs uncompiled, on numpy arrays.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from .lane_type import (
    INTERLEAVED,
    VECTOR,
    Emitter,
    common_type,
    compiled_as,
    is_complex,
    lanes_of,
    shaped_like,
)
from .lane_type import WIDTH as WIDTH

Number = Any  # a real or complex number, or lanes of them
Mask = Any  # lanes of truth values, as a comparison gives them. They take &, | and ~
Index = int | tuple[int, ...]

LANE_NUMBERS = np.arange(float(WIDTH))


def _lanes_in(array: Any, start: Any) -> Any:
    indexed = len(start) if isinstance(start, types.BaseTuple) else 1
    if (array.ndim, array.layout) == (indexed, "C") and array.dtype == common_type(array.dtype):
        return lanes_of(array.dtype)
    return None


def _places(start: Index) -> tuple[Any, ...]:
    *row, first = start if isinstance(start, tuple) else (start,)
    return *row, first + np.arange(WIDTH)


def _emit_load(e: Emitter) -> list[Any]:
    if not is_complex(e.result):
        return [e.builder.load(e.address(VECTOR), align=8)]
    both = e.builder.load(e.address(INTERLEAVED), align=8)
    return [e.shuffle(both, both, range(part, 2 * WIDTH, 2)) for part in (0, 1)]


@compiled_as(lambda array, start: _lanes_in(array, start), _emit_load)
def load(array: np.ndarray, start: Index) -> Number:
    """From array[start] on along the last axis, which must reach WIDTH places: see `padded`."""
    return array[_places(start)]


def _emit_store(e: Emitter) -> list[Any]:
    e.wide = True
    if is_complex(e.kinds[0].dtype):
        real, imag = e.parts(2, 2)
        order = (lane + part * WIDTH for lane in range(WIDTH) for part in (0, 1))
        e.builder.store(e.shuffle(real, imag, order), e.address(INTERLEAVED), align=8)
    else:
        e.builder.store(*e.parts(2), e.address(VECTOR), align=8)
    return [e.context.get_dummy_value()]


@compiled_as(lambda array, start, value: _lanes_in(array, start) and types.none, _emit_store)
def store(array: np.ndarray, start: Index, value: Number) -> None:
    array[_places(start)] = value


def _emit_gather(e: Emitter) -> list[Any]:
    builder, data = (
        e.builder,
        e.context.make_array(e.kinds[0])(e.context, e.builder, e.values[0]).data,
    )
    places = builder.fptosi(*e.parts(1), e.integer(0).type)
    if not e.wide:
        return e.members(builder.load(builder.gep(data, [places])))
    parts = [VECTOR(ir.Undefined)] * 2
    for number in map(ir.IntType(32), range(WIDTH)):
        value = builder.load(builder.gep(data, [builder.extract_element(places, number)]))
        pairs = zip(parts, e.members(value), strict=True)
        parts = [builder.insert_element(part, member, number) for part, member in pairs]
    return parts


@compiled_as(lambda array, places: shaped_like(types.complex128, places), _emit_gather)
def gather(array: np.ndarray, places: Number) -> Number:
    """From a complex array in C order, taken as flat. The places are whole numbers, as floats."""
    return array.ravel()[np.asarray(places, int)]


@compiled_as(
    lambda value, place: value.element,
    lambda e: [e.builder.extract_element(part, e.values[1]) for part in e.parts(0)],
)
def lane(value: Number, place: int) -> Number:
    return value[place]


def _emit_with_lane(e: Emitter) -> list[Any]:
    lanes = e.parts(0)
    e.wide = False
    pairs = zip(lanes, e.parts(2, len(lanes)), strict=True)
    return [e.builder.insert_element(part, new, e.values[1]) for part, new in pairs]


@compiled_as(lambda value, place, new: value, _emit_with_lane)
def with_lane(value: Number, place: int, new: Number) -> Number:
    return np.where(place == LANE_NUMBERS, new, value)


def _emit_lane_sum(e: Emitter) -> list[Any]:
    parts = e.parts(0)
    for shift in (WIDTH >> halving for halving in range(1, WIDTH.bit_length())):
        order = [number ^ shift for number in range(WIDTH)]
        parts = e.add(parts, [e.shuffle(part, part, order) for part in parts])
    return [e.builder.extract_element(part, ir.IntType(32)(0)) for part in parts]


@compiled_as(lambda value: value.element, _emit_lane_sum)
def lane_sum(value: Number) -> Number:
    return value.sum()


@compiled_as(lambda value: lanes_of(common_type(value)), lambda e: e.parts(0))
def spread(value: Number) -> Number:
    """The same number in every lane."""
    return np.full(WIDTH, value)


@compiled_as(
    lambda real, imag: shaped_like(types.complex128, real, imag), lambda e: e.parts(0) + e.parts(1)
)
def join(real: Number, imag: Number) -> Number:
    value = np.empty(np.broadcast(real, imag).shape, np.complex128)
    value.real, value.imag = real, imag
    return value[()]


def _emit_where(e: Emitter) -> list[Any]:
    count = 1 + is_complex(e.result)
    choices = zip(e.parts(1, count), e.parts(2, count), strict=True)
    return [e.builder.select(e.values[0], *choice) for choice in choices]


@compiled_as(lambda condition, chosen, other: common_type(condition, chosen, other), _emit_where)
def where(condition: Any, chosen: Number, other: Number) -> Number:
    return np.asarray(np.where(condition, chosen, other))[()]


def _emit_any(e: Emitter) -> list[Any]:
    bits = e.builder.bitcast(e.values[0], ir.IntType(WIDTH if e.wide else 1))
    return [e.builder.icmp_unsigned("!=", bits, bits.type(0))]


@compiled_as(lambda condition: types.boolean, _emit_any)
def anywhere(condition: Any) -> bool:
    return bool(np.any(condition))


@compiled_as(lambda a, b: common_type(a, b), lambda e: e.divide(e.parts(0), e.parts(1)))
def divide(numerator: Number, denominator: Number) -> Number:
    """Unlike numba's complex `/`, this never raises. It needs 1e-150 < |denominator| < 1e150."""
    return np.divide(numerator, denominator)


@compiled_as(lambda x: common_type(x), lambda e: [e.call("sqrt", *e.parts(0))])
def sqrt(x: Number) -> Number:
    return np.sqrt(x)


@compiled_as(lambda x: common_type(x), lambda e: [e.call("rint", *e.parts(0))])
def nearest_integer(x: Number) -> Number:
    return np.rint(x)


@compiled_as(
    lambda x, y: common_type(x, y), lambda e: [e.call("copysign", *e.parts(0), *e.parts(1))]
)
def copysign(size: Number, sign: Number) -> Number:
    return np.copysign(size, sign)


def _emit_power_of_two(e: Emitter) -> list[Any]:
    # Adding 2^52 leaves the biased exponent in the lowest bits.
    biased = e.apply("fadd", *e.parts(0), e.spread(ir.DoubleType()(2.0**52 + 1023)))
    return [e.builder.bitcast(e.builder.shl(e.bits(biased), e.integer(52)), biased.type)]


@compiled_as(lambda n: common_type(n), _emit_power_of_two)
def power_of_two(n: Number) -> Number:
    """2^n for a whole number n from −1022 to 1023."""
    return np.exp2(n)


def _emit_binary_exponent(e: Emitter) -> list[Any]:
    (x,) = e.parts(0)
    field = e.builder.lshr(e.bits(x), e.integer(52))
    biased = e.builder.bitcast(e.builder.or_(field, e.integer(0x433 << 52)), x.type)
    return [e.apply("fsub", biased, e.spread(ir.DoubleType()(2.0**52 + 1023)))]


@compiled_as(lambda x: common_type(x), _emit_binary_exponent)
def binary_exponent(x: Number) -> Number:
    """⌊log₂ x⌋ for positive x, and −1023 for zero."""
    return np.where(x > 0, np.frexp(x)[1] - 1.0, -1023.0)[()]


def _emit_polynomial(e: Emitter) -> list[Any]:
    first, *middle, last = ([e.spread(value)] for value in e.members(e.values[1]))
    x = e.parts(0)
    if len(x) == 1:
        for coefficient in (*reversed(middle), first):
            last = e.add(e.multiply(last, x), coefficient)
        return last
    # Dividing by the real quadratic that x solves takes half the products of Horner's rule.
    real, imag = x[:1], x[1:]
    trace, minus_norm = (
        e.add(real, real),
        e.negate(e.add(e.multiply(real, real), e.multiply(imag, imag))),
    )
    *lower, rest = first, *middle
    for coefficient in reversed(lower):
        last, rest = (
            e.add(e.multiply(last, trace), rest),
            e.add(e.multiply(last, minus_norm), coefficient),
        )
    return e.add(e.multiply(last, x), rest)


@compiled_as(lambda x, coefficients: common_type(x), _emit_polynomial)
def polynomial(x: Number, coefficients: tuple[float, ...]) -> Number:
    """Σ coefficients[n] xⁿ, written out in full. It takes two coefficients or more."""
    return np.polynomial.polynomial.polyval(x, coefficients)
