"""The one table of what trees and formulas are made of.

To add a function, write its kernel in `arithmetic` and append its row to `PRIMITIVES`. The
reference shares no code with this package, so it needs a definition of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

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
        held = (op for op in ROWS if op.exponent is None)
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
    """A function of numpy's, or the source of one of this name."""
    sympy: str = ""
    """A function of SymPy's or of `sympy_functions`; for a sign, of `operator`."""
    exponent: float | None = None
    """If given, formulas hold this power in its place."""
    at_zero: str | None = None
    """The operator that shows its protection against a last argument of 0."""
    takes_magnitude: bool = False
    """Whether it is protected against a negative first argument."""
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


def _divide(a: Value, b: Value) -> Value:
    return a / b if b.all() else np.where(b == 0, 1.0, a / b)


def _divide_slopes(d: Value, y: Value, a: Value, b: Value) -> list[Value]:
    return [share := d / b, -share * y]


def _log(x: Value) -> Value:
    return np.log(np.abs(x) if x.all() else np.where(x == 0, 1.0, np.abs(x)))


# A row's position is its opcode, which stored trees and digests rely on: only ever append.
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
    Primitive("square", 1, np.square, lambda d, y, x: [d * 2 * x], arithmetic.square, exponent=2.0),
    Primitive("abs", 1, np.abs, lambda d, y, x: [d * np.sign(x)], arithmetic.magnitude,
              never_negative=True, latex=r"\left|%s\right|", sympy="Abs"),
    Primitive("exp", 1, np.exp, lambda d, y, x: [d * y], arithmetic.exp,
              never_negative=True, latex=r"\exp"),
    Primitive("log", 1, _log, lambda d, y, x: [d / x], arithmetic.log,
              at_zero="plog", takes_magnitude=True, aliases=("ln",), latex=r"\ln"),
    Primitive("sin", 1, np.sin, lambda d, y, x: [d * np.cos(x)], arithmetic.sin, latex=r"\sin"),
    Primitive("cos", 1, np.cos, lambda d, y, x: [-d * np.sin(x)], arithmetic.cos, latex=r"\cos"),
)
ROWS = (
    *PRIMITIVES,
    Op("pow", 2, np.power, lambda d, y, a, b: [d * y * b / a, d * y * np.log(np.abs(a))],
       takes_magnitude=True, symbol="**", level=POWER, label="^", aliases=("pow",),
       latex="%s^{%s}"),
    Op("neg", 1, np.negative, lambda d, y, x: [-d], symbol="-", level=SIGN, label="−", latex="-%s"),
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
OPCODES = {primitive.name: opcode for opcode, primitive in enumerate(PRIMITIVES)}
ADD, SUB, MUL, DIV, SQRT, SQUARE, ABS, EXP, LOG, SIN, COS = range(11)
FIRST_UNARY = SQRT
