"""Eight numbers that a kernel treats as one, so that its formulas become vector instructions.

`load` takes real or complex lanes from an array. They take +, −, *, /, `abs`, `.real`, `.imag` and
comparisons, and mix with plain numbers. The compiler maps them onto whatever vector registers the
CPU has. Every function here but `load` and `store` takes plain numbers too, and none branches.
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
Index = int | tuple[int, ...]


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
    coefficients = e.members(e.values[1])
    x, total = e.parts(0), [e.spread(coefficients.pop())]
    for coefficient in reversed(coefficients):
        total = e.add(e.multiply(total, x), [e.spread(coefficient)])
    return total


@compiled_as(lambda x, coefficients: common_type(x), _emit_polynomial)
def polynomial(x: Number, coefficients: tuple[float, ...]) -> Number:
    """Σ coefficients[n] xⁿ, with Horner's rule written out in full."""
    return np.polynomial.polynomial.polyval(x, coefficients)
