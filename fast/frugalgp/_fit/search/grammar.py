"""What a candidate may be made of, and what each piece costs."""

from ..._core.arrays import Doubles, Ints
from ..._engine.runtime.struct import Struct
from .expression import CALL, GROUP, SUM, TERM, VARIABLE, Expression
from .scalars import is_whole

LARGEST_EXPONENT = 12.0
_LAW_COST = 30.0
# What a piece adds to a candidate's cost beyond its nodes. They stand for how many other pieces
# could have been in its place, and so for how easily one fits by chance.
FREE_NUMBER, CALL_COST, _DIVISOR_COST, SQUARE_COST = 0.75, 1.0, 0.1, -0.75


def priced(cost: float, price: float, long_price: float) -> float:
    """The deviance that a cost is worth. Past what a law would cost, each unit has `long_price`."""
    return price * min(cost, _LAW_COST) + long_price * max(cost - _LAW_COST, 0.0)


class Programs(Struct):
    """Postfix code for each function that is no tape operation, and last for the template."""

    starts: Ints
    """Where each function's code begins. It ends where the next one's does."""
    codes: Ints
    operands: Doubles


class Variables(Struct):
    """The columns, and after them the arguments of the template's unknown parts."""

    sizes: Ints
    """In nodes, since a variable may stand for a shifted column."""
    is_positive: Ints
    """Whether no row is negative and few are 0, so that any exponent makes sense."""
    is_nonzero: Ints
    typical: Doubles
    """A typical magnitude."""
    starts: Ints
    """The first variable of each part. Its variables end where the next part's begin."""


class Grammar(Struct):
    """The user's choice of functions and limits."""

    variables: Variables
    programs: Programs
    arities: Ints
    """Of each function, or 0 if it is not allowed."""
    sizes: Ints
    """The nodes that a call adds to its arguments'."""
    depths: Ints
    """How many calls deep it puts them."""
    can_add: int
    can_multiply: int
    can_divide: int
    can_square: int
    can_root: int
    can_power: int
    """Whether an exponent may be any number."""
    max_nesting: int
    constants: int
    """How many the template has. The result is linear in the first `linear_constants`."""
    linear_constants: int
    has_template: int


class Measures(Struct):
    """What `assess` finds out about a candidate."""

    depths: Ints
    size: int = 0
    """Its nodes as printed, or nearly."""
    cost: float = 0.0
    """Its size, plus something for each piece that was chosen from among many."""
    bulk: int = 0
    """Its size, plus more for the pieces with which anything can be imitated."""
    free_exponents: int = 0
    style: int = 0
    """The functions that it calls, as bits, and above them its number of terms."""


def assess(tree: Expression, grammar: Grammar, measures: Measures) -> bool:
    """Measure an arranged tree, and say whether the grammar allows it."""
    measures.size, measures.cost, measures.style = grammar.sizes[tree.which[0]], 0.0, 0
    depths, measures.bulk, measures.free_exponents = measures.depths, 0, 0
    for node in range(tree.count):
        depths[node] = 0
    for node in range(tree.count - 1, 0, -1):
        kind, parent = tree.kind[node], tree.parent[node]
        if not abs(tree.number[node]) < 1e300:
            return False
        if kind == SUM:
            is_allowed = _assess_sum(tree, node, grammar, measures)
        elif kind == TERM:
            is_allowed = _assess_term(tree, node, grammar, measures)
        else:
            is_allowed = _assess_factor(tree, node, grammar, measures)
        if not is_allowed:
            return False
        depths[parent] = max(depths[parent], depths[node])
    measures.cost += measures.size
    measures.bulk += measures.size + 2 * measures.free_exponents
    return bool(depths[0] <= grammar.max_nesting)


def _assess_sum(tree: Expression, node: int, grammar: Grammar, measures: Measures) -> bool:
    term, terms, positive, bare = node + 1, 0, 0, 0
    while term < tree.end[node]:
        terms, positive = terms + 1, positive + (tree.number[term] >= 0)
        bare += not (tree.is_free[term] or tree.is_leaf(term))
        term = tree.end[term]
    measures.size += terms - 1 + (positive == 0)
    if tree.calls(tree.parent[node], GROUP) and not bare:
        measures.size -= 2  # one coefficient will move outside the bracket
    return bool(terms == 1 or (terms > 1 and (grammar.can_add or tree.parent[node] == 0)))


def _assess_term(tree: Expression, node: int, grammar: Grammar, measures: Measures) -> bool:
    factor, above, below = node + 1, 0, 0
    while factor < tree.end[node]:
        above, below = above + (tree.number[factor] > 0), below + (tree.number[factor] <= 0)
        factor = tree.end[factor]
    shows_coefficient = tree.is_free[node] or abs(tree.number[node]) != 1 or not above
    measures.size += above + below - 1 + (2 if shows_coefficient else 0)
    measures.cost += FREE_NUMBER if tree.is_free[node] else 0.0
    measures.style += 1 << 32
    return bool(
        (grammar.can_multiply or max(above, below) < 2) and (grammar.can_divide or not below)
    )


def _assess_factor(tree: Expression, node: int, grammar: Grammar, measures: Measures) -> bool:
    which, power = tree.which[node], abs(tree.number[node])
    if tree.kind[node] == VARIABLE:
        part, starts = tree.which[tree.parent[node]], grammar.variables.starts
        if not starts[part] <= which < starts[part + 1]:
            return False
        measures.size += grammar.variables.sizes[which]
    elif not grammar.arities[which]:
        return False
    else:
        measures.size += grammar.sizes[which]
        measures.cost += 0.0 if which == GROUP else CALL_COST
        measures.bulk += which != GROUP
        measures.style |= 1 << which % 30
        measures.depths[node] += grammar.depths[which]
    measures.size += 0 if power == 1 else 1 if power == 0.5 else 2
    measures.cost += _DIVISOR_COST if tree.number[node] < 0 else 0.0
    if tree.is_free[node] or not is_whole(2 * power):
        measures.cost += 2 * FREE_NUMBER
        measures.free_exponents += 1
        measures.style |= 1 << 31
        return bool(grammar.can_power and power <= 4 * LARGEST_EXPONENT)
    if power > LARGEST_EXPONENT:
        return False
    if not is_whole(power):
        measures.depths[node] += power == 0.5
        measures.style |= 1 << 30 if tree.kind[node] == CALL else 0
        return bool(grammar.can_root or grammar.can_power)
    measures.cost += SQUARE_COST if power == 2 else 0.0
    is_square = grammar.can_square and (power == 2 or power == 4)
    return bool(power == 1 or is_square or grammar.can_multiply or grammar.can_power)
