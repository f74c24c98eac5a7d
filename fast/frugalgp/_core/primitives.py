"""The functions that trees are made of. Their arithmetic is in `_engine.arithmetic`."""

from collections.abc import Callable
from typing import NamedTuple

from . import arithmetic
from .arrays import Floats


class Primitive(NamedTuple):
    """A function. Its opcode is its position in `PRIMITIVES`."""

    name: str
    arity: int
    symbol: str  # written between two arguments, or before one in brackets
    kernel: Callable[..., Floats]


PRIMITIVES = (
    Primitive("add", 2, "+", arithmetic.add),
    Primitive("sub", 2, "-", arithmetic.subtract),
    Primitive("mul", 2, "*", arithmetic.multiply),
    Primitive("div", 2, "/", arithmetic.divide),
    Primitive("sqrt", 1, "sqrt", arithmetic.sqrt),
    Primitive("square", 1, "square", arithmetic.square),
    Primitive("abs", 1, "abs", arithmetic.magnitude),
    Primitive("exp", 1, "exp", arithmetic.exp),
    Primitive("log", 1, "log", arithmetic.log),
    Primitive("sin", 1, "sin", arithmetic.sin),
    Primitive("cos", 1, "cos", arithmetic.cos),
)
ADD, SUB, MUL, DIV, SQRT, SQUARE, ABS, EXP, LOG, SIN, COS = range(len(PRIMITIVES))
FIRST_UNARY = SQRT
OPCODES = {primitive.name: opcode for opcode, primitive in enumerate(PRIMITIVES)}
