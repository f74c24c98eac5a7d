"""One random node from one draw (spec, section 2)."""

from ..._core.primitives import FIRST_UNARY
from ..._core.rng import bits
from ..generation.state import Rules


def pick(drawn: int, count: int) -> int:
    """One of `count` things, by the draw's upper half. Works on an array of draws too."""
    return bits(drawn, 32, 32) * count >> 32


def arity(rules: Rules, opcode: int) -> int:
    """How many arguments the opcode takes."""
    return 2 if opcode < FIRST_UNARY else 1 if opcode < rules.first_leaf else 0


def random_function(rules: Rules, drawn: int, first: int, stop: int) -> int:
    """One of `rules.functions[first:stop]`."""
    opcode: int = rules.functions[first + pick(drawn, stop - first)]
    return opcode


def random_leaf(rules: Rules, drawn: int) -> int:
    """A variable or a constant."""
    variable = pick(drawn, rules.variables)
    constant = rules.variables + pick(drawn, rules.constants)
    # Arithmetic, because a branch on random bits is mispredicted half of the time.
    is_constant = bits(drawn, 16, 16) >= rules.variable_threshold
    return rules.first_leaf + variable + is_constant * (constant - variable)
