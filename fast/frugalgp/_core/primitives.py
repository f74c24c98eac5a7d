"""The one table of what trees and formulas are made of.

To add a function, write its kernel in `arithmetic` and append its row to `PRIMITIVES`. The
reference shares no code with this package, so it needs a definition of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import arithmetic
from .arrays import Floats

Value: TypeAlias = Any
"""One float64 a row, or a single one for a part that has no variable."""

SUM, PRODUCT, SIGN, POWER, ATOM = range(5)  # how tightly an operator binds, as in Python


class _Table(type):
    """`Op.ADD` is the row named "add", and `for op in Op` gives all that a formula can hold."""

    def __getattr__(cls, name: str) -> "Op":  # reached only if there is no such row
        raise AttributeError(f"No operator is called {name}.")

    def __iter__(cls) -> Iterator["Op"]:
        held = (op for op in ROWS if op.around is None)
        return iter(sorted(held, key=lambda op: op.level == ATOM))  # the signs, then the calls


@dataclass(frozen=True, eq=False, repr=False)
class Op(metaclass=_Table):
    """An operator of formulas. Each way of writing it defaults to a call of its name."""

    name: str
    arity: int
    compute: Callable[..., Value]
    """In float64, with the kernel's protection."""
    slopes: Callable[..., Sequence[Value]]
    """The chain rule: `slopes(d, y, *arguments)` is `d` times each partial derivative of `y`."""
    _: KW_ONLY
    symbol: str = ""
    """In text."""
    level: int = ATOM
    """A lower one makes it a sign before or between its arguments, in Python too."""
    label: str = ""
    """In plots. The parser reads it too, and the `aliases`."""
    aliases: tuple[str, ...] = ()
    latex: str = ""
    """A function's name, or a template with %s for each argument."""
    numpy: str = ""
    """A function of numpy's, a template with %s for each argument, or a function's source."""
    sympy: str = ""
    """A function of SymPy's or of `sympy_functions`; for a sign, of `operator`."""
    around: Callable[[], tuple[tuple[Any, ...], tuple[Any, ...]]] | None = None
    """If given, formulas hold these nodes in its place, before and after its argument."""
    at_zero: str | None = None
    """The operator that shows its protection against a last argument of 0."""
    takes_magnitude: bool = False
    """Whether it is protected against a negative first argument."""
    clamps: bool = False
    """Whether it takes the nearest argument from −1 to 1."""
    never_negative: bool = False

    def __post_init__(self) -> None:
        vars(self).update(
            symbol=self.symbol or self.name,
            label=self.label or self.symbol or self.name,
            latex=self.latex or rf"\operatorname{{{self.name}}}",
            numpy=self.numpy or f"np.{self.name}",
            sympy=self.sympy or self.name,
        )

    def __repr__(self) -> str:
        return f"Op.{self.name.upper()}"

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (Op, self.name.upper())  # rows are compared by identity


@dataclass(frozen=True, eq=False, repr=False)
class Primitive(Op):
    """An operator that trees can hold too."""

    kernel: Callable[..., Floats]
    """In float32, with the same bits on every engine."""


class Gate(NamedTuple):
    """A function of Boolean problems, on many cases at once."""

    name: str
    arity: int
    kernel: Callable[..., Floats]


def _divide(a: Value, b: Value) -> Value:
    return a / b if b.all() else np.where(b == 0, 1.0, a / b)


def _divide_slopes(d: Value, y: Value, a: Value, b: Value) -> list[Value]:
    return [share := d / b, -share * y]


def _arc_slopes(d: Value, y: Value, x: Value) -> list[Value]:
    return [np.where(np.abs(x) < 1, d / np.sqrt(np.abs(1 - x * x)), 0.0)]


def _log(x: Value) -> Value:
    return np.log(np.abs(x) if x.all() else np.where(x == 0, 1.0, np.abs(x)))


# Opcodes follow from the order of the rows, and digests from opcodes: only ever append.
# fmt: off
PRIMITIVES = (
    Primitive("add", 2, np.add, lambda d, y, a, b: [d, d], arithmetic.add,
              symbol="+", level=SUM, latex="%s + %s"),
    Primitive("sub", 2, np.subtract, lambda d, y, a, b: [d, -d], arithmetic.subtract,
              symbol="-", level=SUM, label="−", latex="%s - %s"),
    Primitive("mul", 2, np.multiply, lambda d, y, a, b: [d * b, d * a], arithmetic.multiply,
              symbol="*", level=PRODUCT, label="×", aliases=("·",), latex=r"%s \cdot %s"),
    Primitive("div", 2, _divide, _divide_slopes, arithmetic.divide, at_zero="pdiv",
              symbol="/", level=PRODUCT, label="÷", latex=r"\frac{%s}{%s}", sympy="truediv"),
    Primitive("sqrt", 1, lambda x: np.sqrt(np.abs(x)), lambda d, y, x: [d * y / (2 * x)],
              arithmetic.sqrt, takes_magnitude=True, never_negative=True, latex=r"\sqrt{%s}"),
    Primitive("square", 1, np.square, lambda d, y, x: [d * 2 * x], arithmetic.square,
              around=lambda: ((), (2.0, Op.POW))),
    Primitive("abs", 1, np.abs, lambda d, y, x: [d * np.sign(x)], arithmetic.magnitude,
              never_negative=True, latex=r"\left|%s\right|", sympy="Abs"),
    Primitive("exp", 1, np.exp, lambda d, y, x: [d * y], arithmetic.exp,
              never_negative=True, latex=r"\exp"),
    Primitive("log", 1, _log, lambda d, y, x: [d / x], arithmetic.log,
              at_zero="plog", takes_magnitude=True, aliases=("ln",), latex=r"\ln"),
    Primitive("sin", 1, np.sin, lambda d, y, x: [d * np.cos(x)], arithmetic.sin, latex=r"\sin"),
    Primitive("cos", 1, np.cos, lambda d, y, x: [-d * np.sin(x)], arithmetic.cos, latex=r"\cos"),
    Primitive("neg", 1, np.negative, lambda d, y, x: [-d], arithmetic.negate,
              symbol="-", level=SIGN, label="−", aliases=("neg",), latex="-%s"),
    Primitive("inv", 1, lambda x: _divide(1.0, x), lambda d, y, x: [-d * y * y], arithmetic.invert,
              around=lambda: ((1.0,), (Op.DIV,))),
    Primitive("pow", 2, np.power, lambda d, y, a, b: [d * y * b / a, d * y * np.log(np.abs(a))],
              arithmetic.power, takes_magnitude=True,
              symbol="**", level=POWER, label="^", aliases=("pow",), latex="%s^{%s}"),
    Primitive("tanh", 1, np.tanh, lambda d, y, x: [d * (1 - y * y)], arithmetic.tanh,
              latex=r"\tanh"),
    Primitive("asin", 1, lambda x: np.arcsin(np.clip(x, -1, 1)), _arc_slopes, arithmetic.asin,
              clamps=True, aliases=("arcsin",), latex=r"\arcsin", numpy="np.arcsin"),
    Primitive("acos", 1, lambda x: np.arccos(np.clip(x, -1, 1)),
              lambda d, y, x: _arc_slopes(-d, y, x), arithmetic.acos, clamps=True,
              never_negative=True, aliases=("arccos",), latex=r"\arccos", numpy="np.arccos"),
    Primitive("atan", 1, np.arctan, lambda d, y, x: [d / (1 + x * x)], arithmetic.atan,
              aliases=("arctan",), latex=r"\arctan", numpy="np.arctan"),
    Primitive("min", 2, np.minimum, lambda d, y, a, b: [d * (a <= b), d * (a > b)],
              arithmetic.minimum, latex=r"\min", numpy="np.minimum", sympy="Min"),
    Primitive("max", 2, np.maximum, lambda d, y, a, b: [d * (a >= b), d * (a < b)],
              arithmetic.maximum, latex=r"\max", numpy="np.maximum", sympy="Max"),
    Primitive("less", 2, lambda a, b: np.where(a < b, 1.0, 0.0), lambda d, y, a, b: [0 * d, 0 * d],
              arithmetic.less, never_negative=True, numpy="np.where(np.less(%s, %s), 1.0, 0.0)"),
    Primitive("if", 3, lambda c, a, b: np.where(c > 0, a, b),
              lambda d, y, c, a, b: [0 * d, d * (c > 0), d * ~(c > 0)], arithmetic.if_positive,
              numpy="np.where(np.greater(%s, 0), %s, %s)", sympy="if_positive"),
)
GATES = (
    Gate("if", 3, arithmetic.if_set),
    Gate("and", 2, arithmetic.both),
    Gate("or", 2, arithmetic.either),
    Gate("not", 1, arithmetic.opposite),
    Gate("nand", 2, arithmetic.nand),
    Gate("nor", 2, arithmetic.nor),
    Gate("xor", 2, arithmetic.differ),
)
ROWS = (
    *PRIMITIVES,
    Op("pdiv", 2, _divide, _divide_slopes,
       numpy="def pdiv(a, b):\n    return np.where(b == 0, 1.0, np.divide(a, b))"),
    Op("plog", 1, _log, lambda d, y, x: [d / x],
       numpy="def plog(a):\n    return np.log(np.where(a == 0, 1.0, np.abs(a)))"),
)
# fmt: on
for _row in ROWS:
    setattr(Op, _row.name.upper(), _row)

FUNCTIONS = {op.symbol: op for op in Op if op.level == ATOM}
"""The operators that formulas write as calls."""
_NAMED: tuple[Primitive | Gate, ...] = (*PRIMITIVES, *GATES[1:])
BUILT_IN = {row.name: row for row in _NAMED}
"""Every function that a run can name, in the order of their opcodes. `if` is a gate as well."""
ADD, SUB, MUL, DIV, SQRT, SQUARE, ABS, EXP, LOG, SIN, COS = range(11)
FIRST_UNARY, FIRST_EXTRA = SQRT, COS + 1
"""The opcodes before `FIRST_EXTRA` are fixed. A run numbers its other functions from there."""
MOST_ARGUMENTS = 4
