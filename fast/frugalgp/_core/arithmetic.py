"""What each function computes (spec, sections 4 and 8), on many cases at once.

The operands are numpy arrays, or vector registers when compiled. Every step is one IEEE float32
operation, so both give the same bits on any processor. To compile, a kernel keeps to `+ - * /`,
`== < >`, negation, `abs` and `elementwise`, and puts a constant only on an operator's right.
"""

import math

import numpy as np

from .arrays import Floats
from .elementwise import power_of_two, root, select, split

_F = np.float32
ZERO, HALF, ONE, _INFINITY, _NAN = _F(0), _F(0.5), _F(1), _F(math.inf), _F(math.nan)
_ROUNDER = _F(12582912)  # 1.5 * 2**23, beside which a float32 has no fraction left

_EXP_LOWEST, _EXP_HIGHEST = _F(-104), _F(89)
_LN2, _PER_LN2 = _F(math.log(2)), _F(1 / math.log(2))
_LN2_HIGH, _LN2_LOW = _F(0.693359375), _F(math.log(2) - 0.693359375)
_E2, _E3, _E4, _E5, _E6, _E7 = (_F(1 / math.factorial(n)) for n in range(2, 8))

_ROOT_HALF = _F(math.sqrt(0.5))
_L1, _L3, _L5, _L7, _L9 = (_F(2 / n) for n in range(1, 10, 2))

_LONGEST_WAVE, _PER_PI = _F(32768), _F(1 / math.pi)
_PI_HIGH, _PI_MIDDLE = _F(3.140625), _F(1015 / 2**20)
_PI_LOW = _F(math.pi - 3.140625 - 1015 / 2**20)
_S3, _S5, _S7, _S9, _S11 = (_F((-1) ** (n // 2) / math.factorial(n)) for n in range(3, 12, 2))


def add(a: Floats, b: Floats) -> Floats:
    """The sum."""
    return a + b


def subtract(a: Floats, b: Floats) -> Floats:
    """The difference."""
    return a - b


def multiply(a: Floats, b: Floats) -> Floats:
    """The product."""
    return a * b


def divide(a: Floats, b: Floats) -> Floats:
    """Protected division."""
    return select(b == ZERO, ONE, a / b)


def sqrt(x: Floats) -> Floats:
    """The square root of the magnitude."""
    return root(abs(x))


def square(x: Floats) -> Floats:
    """The square."""
    return x * x


def magnitude(x: Floats) -> Floats:
    """The absolute value."""
    return abs(x)


def _round(x: Floats) -> Floats:
    return (x + _ROUNDER) - _ROUNDER


def exp(x: Floats) -> Floats:
    """The exponential."""
    t = select(x < _EXP_LOWEST, _EXP_LOWEST, select(x > _EXP_HIGHEST, _EXP_HIGHEST, x))
    k = _round(t * _PER_LN2)
    r = (t - k * _LN2_HIGH) - k * _LN2_LOW
    p = ((((((r * _E7 + _E6) * r + _E5) * r + _E4) * r + _E3) * r + _E2) * r + ONE) * r + ONE
    h = _round(k * HALF)  # 2**k may be out of range where the result is not
    result: Floats = (p * power_of_two(h)) * power_of_two(k - h)
    return result


def log(x: Floats) -> Floats:
    """The natural logarithm of the magnitude, or 0 at zero."""
    x = abs(x)
    m, e = split(x)
    low = m < _ROOT_HALF
    m, e = select(low, m + m, m), select(low, e - ONE, e)
    s = (m - ONE) / (m + ONE)
    z = s * s
    result = e * _LN2 + s * ((((z * _L9 + _L7) * z + _L5) * z + _L3) * z + _L1)
    return select(x == ZERO, ZERO, select(x < _INFINITY, result, x))


def _wave(x: Floats, q: Floats) -> Floats:
    """The sine of x − qπ, which is within about π/2 of zero."""
    r = ((x - q * _PI_HIGH) - q * _PI_MIDDLE) - q * _PI_LOW
    z = r * r
    result = r + (r * z) * ((((z * _S11 + _S9) * z + _S7) * z + _S5) * z + _S3)
    return select(abs(x) > _LONGEST_WAVE, _NAN, result)


def sin(x: Floats) -> Floats:
    """The sine."""
    k = _round(x * _PER_PI)
    wave = _wave(x, k)
    return select(_round(k * HALF) == k * HALF, wave, -wave)


def cos(x: Floats) -> Floats:
    """The cosine."""
    k = _round(x * _PER_PI - HALF)
    wave = _wave(x, k + HALF)
    return select(_round(k * HALF) == k * HALF, -wave, wave)
