"""More functions of numbers (section 14), and those of Boolean problems (section 16)."""

import math

from ..arithmetic import f32, f32s
from ..trees import Function, binary
from .functions import exp, horner, log, unary

TANH_SERIES = f32s([-1382 / 155925, 62 / 2835, -17 / 315, 2 / 15, -1 / 3])
ATAN_SERIES = f32s([-1 / 15, 1 / 13, -1 / 11, 1 / 9, -1 / 7, 1 / 5, -1 / 3])


def over(a: float, b: float) -> float:
    """Unprotected division. No caller divides 0 by 0."""
    return math.copysign(math.inf, a) if b == 0 else f32(a / b)


def power(a: float, b: float) -> float:
    """|a| to the power b."""
    return 1.0 if b == 0 else exp(f32(b * (-math.inf if a == 0 else log(a))))


def tanh(x: float) -> float:
    """A series near 0, where the exponentials would cancel."""
    a = abs(x)
    if a < f32(0.4):
        z = f32(x * x)
        size = f32(a + f32(f32(a * z) * horner(z, TANH_SERIES)))
    else:
        e = exp(-f32(a + a))
        size = over(f32(1 - e), f32(e + 1))
    return -size if x < 0 else size


def atan(x: float) -> float:
    """The nearest of 0, π/4 and π/2, and a series for what is left."""
    r, angle = abs(x), 0.0
    if r > f32(math.sqrt(2) + 1):
        r, angle = over(-1, r), f32(math.pi / 2)
    elif r > f32(math.sqrt(2) - 1):
        r, angle = over(f32(r - 1), f32(r + 1)), f32(math.pi / 4)
    z = f32(r * r)
    size = f32(f32(r + f32(f32(r * z) * horner(z, ATAN_SERIES))) + angle)
    return -size if x < 0 else size


def clamp(x: float) -> float:
    """The nearest number from −1 to 1. NaN stays NaN."""
    return -1.0 if x < -1 else 1.0 if x > 1 else x


def asin(x: float) -> float:
    """The angle whose tangent is the sine over the cosine."""
    c = clamp(x)
    return atan(over(c, f32(math.sqrt(f32(f32(1 - c) * f32(c + 1))))))


def acos(x: float) -> float:
    """Twice the half angle, which stays accurate near 1."""
    c = clamp(x)
    return 2 * atan(f32(math.sqrt(over(f32(1 - c), f32(c + 1)))))


# A Boolean value is 0 or 1, so one `if` serves both kinds of problem.
EXTRA = (
    unary("neg", lambda x: -x),
    unary("inv", lambda x: 1.0 if x == 0 else 1 / x),
    binary("pow", power),
    unary("tanh", tanh),
    unary("asin", asin),
    unary("acos", acos),
    unary("atan", atan),
    binary("min", lambda a, b: b if b < a or math.isnan(b) else a),
    binary("max", lambda a, b: b if b > a or math.isnan(b) else a),
    binary("less", lambda a, b: a < b),
    Function(
        "if", 3, lambda values: f32s(a if c > 0 else b for c, a, b in zip(*values, strict=True))
    ),
    binary("and", lambda a, b: a and b),
    binary("or", lambda a, b: a or b),
    unary("not", lambda x: not x),
    binary("nand", lambda a, b: not (a and b)),
    binary("nor", lambda a, b: not (a or b)),
    binary("xor", lambda a, b: a != b),
)
