"""Keeps candidates dimensionally consistent, by multiplying terms by what they lack."""

from ..._core.arrays import Doubles, Ints
from ..._engine.runtime.struct import Struct
from .double_arithmetic import nearest
from .expression import GROUP, SUM, VARIABLE, Expression
from .grammar import Grammar
from .scalars import Random, raised

_TOLERANCE = 1e-6
_BASES_TRIED = 3


class Dimensions(Struct):
    """A dimension is `count` exponents, of length, time and so on. Without units, there are 0."""

    count: int
    of_variables: Doubles
    of_nodes: Doubles
    """Room for those of a tree's nodes."""
    target: Doubles
    has_target: int
    """Whether the outermost terms must have the target's dimension, or only agree."""
    basis_starts: Ints
    """Each part's first *basis*: `count` variables, from which its dimensions can be made."""
    basis_variables: Ints
    basis_inverses: Doubles
    """For each of those variables, its exponent for one unit of each base dimension."""
    step_starts: Ints
    """Each part's first *step*: a small product of variables that has no dimension."""
    step_factors: Ints
    """Where each step's factors begin, in the next two arrays."""
    step_variables: Ints
    step_exponents: Doubles


def have_one_dimension(dimensions: Dimensions, variable: int, other: int) -> bool:
    """Whether two variables do. With a negative `other`, whether the first is a pure number."""
    count, table = dimensions.count, dimensions.of_variables
    for base in range(count):
        if table[variable * count + base] != (table[other * count + base] if other >= 0 else 0.0):
            return False
    return True


def balance(
    tree: Expression, power: float, dimensions: Dimensions, grammar: Grammar, random: Random
) -> int:
    """Make an arranged tree consistent, as a formula for this power of the target.

    Returns how many terms it changed, or −1 if it cannot.
    """
    found = dimensions.of_nodes
    count, changed = dimensions.count, 0
    for at in range(tree.count * count):
        found[at] = 0.0
    for node in range(tree.count - 1 if count else 0, 0, -1):
        own, parent = found[node * count : (node + 1) * count], tree.parent[node]
        kind = tree.kind[node]
        if kind == SUM:
            _choose_dimension(tree, node, power, dimensions)
            term = node + 1
            while term < tree.end[node]:
                lack = found[term * count : (term + 1) * count]
                if _subtract_from(own, lack):
                    if not _supply(tree, term, lack, dimensions, grammar, random):
                        return -1
                    changed += 1
                term = tree.end[term]
        elif kind == VARIABLE:
            for base in range(count):
                own[base] = dimensions.of_variables[tree.which[node] * count + base]
        if kind >= VARIABLE or (kind == SUM and parent > 0):
            for base in range(count):
                found[parent * count + base] += own[base] * tree.number[node]
    return changed


def _choose_dimension(tree: Expression, total: int, power: float, dimensions: Dimensions) -> None:
    """The target's, or a bracket's first term's. A function's argument has none."""
    count, call, found = dimensions.count, tree.parent[total], dimensions.of_nodes
    for base in range(count):
        if call == 0 and dimensions.has_target:
            found[total * count + base] = power * dimensions.target[base]
        elif call == 0 or (tree.which[call] == GROUP and not tree.is_free[call]):
            found[total * count + base] = found[(total + 1) * count + base]


def _subtract_from(wanted: Doubles, dimension: Doubles) -> bool:
    """Turn a dimension into what it lacks, and say whether that is anything."""
    largest = 0.0
    for base in range(len(wanted)):
        dimension[base] = wanted[base] - dimension[base]
        largest = max(largest, abs(dimension[base]))
    return largest > _TOLERANCE


def _supply(
    tree: Expression,
    term: int,
    lack: Doubles,
    dimensions: Dimensions,
    grammar: Grammar,
    random: Random,
) -> bool:
    """Multiply a term by the simplest of a few products that have the dimension it lacks."""
    count, first = dimensions.count, dimensions.basis_starts[tree.which[term]]
    bases = dimensions.basis_starts[tree.which[term] + 1] - first
    best, least = -1, 1e9
    for _ in range(_BASES_TRIED if bases and tree.has_room(count) else 0):
        basis, size = first + random.below(bases), 0.0
        for row in range(basis * count, (basis + 1) * count):
            exponent = _exponent(dimensions, row, lack)
            size += abs(exponent) if abs(2 * exponent - nearest(2 * exponent)) < _TOLERANCE else 1e9
        if size < least:
            best, least = basis, size
    if best < 0:
        return False
    for row in range(best * count, (best + 1) * count):
        variable = dimensions.basis_variables[row]
        exponent = nearest(2 * _exponent(dimensions, row, lack)) / 2
        if exponent != 0:
            tree.add(VARIABLE, term, variable, exponent)
            tree.number[term] *= raised(grammar.variables.typical[variable], -exponent)
    return True


def _exponent(dimensions: Dimensions, row: int, lack: Doubles) -> float:
    exponent = 0.0
    for base in range(len(lack)):
        exponent += dimensions.basis_inverses[row * len(lack) + base] * lack[base]
    return exponent
