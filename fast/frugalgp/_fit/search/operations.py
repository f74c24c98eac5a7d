"""The operations of a tape, each with its value and its slopes, on whole arrays."""

import math
from collections.abc import Callable
from typing import TypeAlias

from ..._core.arrays import Doubles
from ..._engine.runtime.double_vectors import Wide, load, root, select, store, stride
from .double_arithmetic import asin, atan, cos, exp, log, sin, tanh

Rule: TypeAlias = Callable[[Wide, Wide, Wide], Wide]
"""From the arguments `a` and `b`, and for a slope the value `y`."""

# The value, and the slope against each argument.
# fmt: off
_RULES: dict[str, tuple[Rule, ...]] = {
    "exp": (lambda a, b, y: exp(a), lambda a, b, y: y),
    "log": (lambda a, b, y: log(a), lambda a, b, y: 1.0 / a),
    "sin": (lambda a, b, y: sin(a), lambda a, b, y: cos(a)),
    "cos": (lambda a, b, y: cos(a), lambda a, b, y: -sin(a)),
    "tanh": (lambda a, b, y: tanh(a), lambda a, b, y: 1.0 - y * y),
    "atan": (lambda a, b, y: atan(a), lambda a, b, y: 1.0 / (1.0 + a * a)),
    "asin": (lambda a, b, y: asin(a), lambda a, b, y: 1.0 / root(1.0 - a * a)),
    "acos": (lambda a, b, y: math.pi / 2 - asin(a), lambda a, b, y: -1.0 / root(1.0 - a * a)),
    "abs": (lambda a, b, y: abs(a), lambda a, b, y: select(a < 0.0, -1.0, 1.0)),
    "sqrt": (lambda a, b, y: root(a), lambda a, b, y: 0.5 / y),
    "add": (lambda a, b, y: a + b, lambda a, b, y: 1.0, lambda a, b, y: 1.0),
    "sub": (lambda a, b, y: a - b, lambda a, b, y: 1.0, lambda a, b, y: -1.0),
    "mul": (lambda a, b, y: a * b, lambda a, b, y: b, lambda a, b, y: a),
    "div": (lambda a, b, y: a / b, lambda a, b, y: 1.0 / b, lambda a, b, y: -y / b),
    "less": (lambda a, b, y: select(a < b, 1.0, 0.0), lambda a, b, y: 0.0, lambda a, b, y: 0.0),
    "min": (lambda a, b, y: select(b < a, b, a),
            lambda a, b, y: select(b < a, 0.0, 1.0), lambda a, b, y: select(b < a, 1.0, 0.0)),
    "max": (lambda a, b, y: select(b > a, b, a),
            lambda a, b, y: select(b > a, 0.0, 1.0), lambda a, b, y: select(b > a, 1.0, 0.0)),
}
# fmt: on
NAMES = tuple(_RULES)
EXP, LOG, SIN, COS, TANH, ATAN, ASIN, ACOS, ABS, SQRT, ADD, SUB, MUL, DIV = range(14)
FIRST_BINARY = ADD


def _value_loop(rule: Rule) -> Callable[..., None]:
    def loop(a: Doubles, b: Doubles, y: Doubles) -> None:
        for at in range(0, len(y), stride(y)):
            store(y, at, rule(load(a, at), load(b, at), 0.0))

    return loop


def _slope_loop(rule: Rule) -> Callable[..., None]:
    def loop(a: Doubles, b: Doubles, y: Doubles, d: Doubles, out: Doubles) -> None:
        for at in range(0, len(y), stride(y)):
            store(out, at, load(d, at) * rule(load(a, at), load(b, at), load(y, at)))

    return loop


VALUE_LOOPS = {op: _value_loop(rules[0]) for op, rules in enumerate(_RULES.values())}
SLOPE_LOOPS = {
    2 * op + side: _slope_loop(rule)
    for op, rules in enumerate(_RULES.values())
    for side, rule in enumerate(rules[1:])
}


def compute(op: int, a: Doubles, b: Doubles, y: Doubles) -> None:
    """Write an operation's values to `y`."""
    VALUE_LOOPS[op](a, b, y)


def chain(case: int, a: Doubles, b: Doubles, y: Doubles, d: Doubles, out: Doubles) -> None:
    """Write `d` times a slope to `out`. The case is twice the operation, plus 1 for `b`."""
    SLOPE_LOOPS[case](a, b, y, d, out)


def fill(out: Doubles, value: float) -> None:
    """Write one number to every row."""
    for at in range(0, len(out), stride(out)):
        store(out, at, value)


def copy(source: Doubles, out: Doubles) -> None:
    """Write all of `source` to the start of `out`."""
    out = out[0 : len(source)]
    for at in range(0, len(out), stride(out)):
        store(out, at, load(source, at))


def keep_finite(values: Doubles) -> None:
    """Write 0 over whatever is NaN or too large to square."""
    for at in range(0, len(values), stride(values)):
        store(values, at, select(abs(load(values, at)) < 1e150, load(values, at), 0.0))
