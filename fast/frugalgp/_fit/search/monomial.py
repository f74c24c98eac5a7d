"""A product of powers of variables, while it is being chosen."""

from ..._core.arrays import Doubles, Ints
from ..._engine.runtime.struct import Struct, ints
from .dimensions import Dimensions
from .double_arithmetic import nearest
from .expression import CALL, GROUP, SUM, VARIABLE, Expression, graft
from .grammar import Grammar
from .operations import MUL, SUB
from .recording import Recorder
from .scalars import Random, is_whole, raised
from .tape import NONE, doubles

_MOST_VARIABLES = 12
_CALLS = 1 << 20  # more than there are variables
HALF = -2  # for `call_of`
_POWERS = (1.0, 1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0, 2.0, 2.0, -2.0)


class Monomial(Struct):
    """Each base is in it once at most. A base is a variable, a `call_of` or a `copy_of`."""

    variables: Ints
    exponents: Doubles
    count: int = 0

    def multiply(self, variable: int, exponent: float) -> None:
        """Take in one more power, if there is room."""
        at = 0
        while at < self.count and self.variables[at] != variable:
            at += 1
        if at < self.count:
            self.exponents[at] += exponent
        elif at < len(self.variables):
            self.variables[at], self.exponents[at], self.count = variable, exponent, at + 1

    def take_step(self, dimensions: Dimensions, step: int, power: float) -> None:
        """Take in a power of one of the products that have no dimension."""
        for at in range(dimensions.step_factors[step], dimensions.step_factors[step + 1]):
            self.multiply(dimensions.step_variables[at], power * dimensions.step_exponents[at])

    def take_plain_step(self, dimensions: Dimensions, part: int, random: Random) -> None:
        """Take a random step, as it is."""
        step = random_step(dimensions, part, random)
        if step != NONE:
            self.take_step(dimensions, step, 1.0)

    def raise_to(self, power: float) -> None:
        """Multiply every exponent, and round it to a half."""
        for at in range(self.count):
            self.exponents[at] = nearest(2 * power * self.exponents[at]) / 2

    def wander(self, dimensions: Dimensions, part: int, steps: int, random: Random) -> None:
        """Take random steps."""
        for _ in range(steps):
            step = random_step(dimensions, part, random)
            if step != NONE:
                self.take_step(dimensions, step, random.among(_POWERS))

    def take_variables(self, tree: Expression, term: int, power: float) -> None:
        """Take in a power of a term's variables that have round exponents."""
        factor = term + 1
        while factor < tree.end[term]:
            exponent = power * tree.number[factor]
            if tree.kind[factor] == VARIABLE and is_whole(2 * exponent):
                self.multiply(tree.which[factor], exponent)
            factor = tree.end[factor]

    def take_calls(self, tree: Expression, term: int, power: float) -> None:
        """Likewise its calls, if the tree is the parent."""
        factor = term + 1
        while factor < tree.end[term]:
            if tree.kind[factor] == CALL and is_whole(2 * power * tree.number[factor]):
                self.multiply(copy_of(factor), power * tree.number[factor])
            factor = tree.end[factor]

    def record(self, recorder: Recorder) -> int:
        """A slot with its values."""
        slot = recorder.tape.one
        for at in range(self.count):
            values = record_base(recorder, self.variables[at])
            slot = recorder.tape.times_power(slot, values, self.exponents[at])
        return slot

    def attach(self, tree: Expression, term: int, parent: Expression) -> None:
        """Multiply a term by it."""
        for at in range(self.count):
            base, exponent = self.variables[at], self.exponents[at]
            if exponent == 0 or not tree.has_room(0):
                continue
            if base < 0 and parent.kind[-base] == SUM:
                total, inner = tree.add_call(term, GROUP, exponent), 1 - base
                while inner < parent.end[-base] and (inner == 1 - base or tree.has_room(0)):
                    graft(tree, total, parent, inner)
                    inner = parent.end[inner]
            elif base < 0:
                copy = graft(tree, term, parent, -base)
                tree.number[copy], tree.is_free[copy] = exponent, False
            elif base >= _CALLS:
                function, variable, other = _call_parts(base)
                total = tree.add_call(term, function, exponent)
                tree.add(
                    VARIABLE, tree.add_term(total, 0.5 if other == HALF else 1.0), variable, 1.0
                )
                if other >= 0:
                    tree.add(VARIABLE, tree.add_term(total, -1.0), other, 1.0)
            else:
                tree.add(VARIABLE, term, base, exponent)

    def typical(self, grammar: Grammar) -> float:
        """A typical magnitude."""
        size = 1.0
        for at in range(self.count):
            if 0 <= self.variables[at] < _CALLS:
                size *= raised(grammar.variables.typical[self.variables[at]], self.exponents[at])
        return size if 1e-300 < size < 1e300 else 1.0


def call_of(function: int, variable: int, other: int) -> int:
    """The base that is a function of a variable: less another, or `HALF` of it, or else `NONE`."""
    return ((function + 1) * _CALLS + other - HALF) * _CALLS + variable


def _call_parts(base: int) -> tuple[int, int, int]:
    return base // _CALLS // _CALLS - 1, base % _CALLS, base // _CALLS % _CALLS + HALF


def unit_of(base: int) -> int:
    """The first variable of a `call_of`."""
    return base % _CALLS


def record_base(recorder: Recorder, base: int) -> int:
    """A slot with a base's values."""
    if base < _CALLS:
        return int(recorder.slots[-base] if base < 0 else recorder.bindings[base])
    function, variable, other = _call_parts(base)
    tape, slot = recorder.tape, int(recorder.bindings[variable])
    if other == HALF:
        slot = tape.apply(MUL, slot, tape.constant(0.5))
    elif other != NONE:
        slot = tape.apply(SUB, slot, recorder.bindings[other])
    return slot if function == GROUP else tape.apply(function, slot, slot)


def copy_of(node: int) -> int:
    """The base that is one of the parent's calls or sums."""
    return -node


def new_monomial() -> Monomial:
    """The monomial 1."""
    return Monomial(variables=ints(_MOST_VARIABLES), exponents=doubles(_MOST_VARIABLES))


def random_step(dimensions: Dimensions, part: int, random: Random) -> int:
    """One of a part's steps, or `NONE`. Without units, each variable is a step."""
    first = dimensions.step_starts[part]
    count = dimensions.step_starts[part + 1] - first
    return int(first + random.below(count)) if count else NONE
