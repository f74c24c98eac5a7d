"""Elitism and mutation (section 9). A child's one parent counts twice, which keeps the bound."""

from collections.abc import Sequence
from enum import Enum, auto

from .. import operators
from ..rng import Purpose, Stream
from ..schedule import Mating
from ..trees import NO_CHANGE, Alphabet, Graft, Tree
from .settings import Options


class Origin(Enum):
    """How a child is made."""

    ELITE = auto()
    SUBTREE = auto()
    POINT = auto()
    INSERT = auto()
    CROSSOVER = auto()


def origin(options: Options, generation: int, child: int) -> Origin:
    """How this child is made."""
    if child < options.elite:
        return Origin.ELITE
    u = options.stream(Purpose.SELECTION, generation, child)[0].unit()
    if u < options.subtree_mutation:
        return Origin.SUBTREE
    if u < options.subtree_mutation + options.point_mutation:
        return Origin.POINT
    if u < options.subtree_mutation + options.point_mutation + options.insert_mutation:
        return Origin.INSERT
    return Origin.CROSSOVER


def select(options: Options, generation: int, fitness: Sequence[float]) -> list[Mating]:
    """The paper's plan, but the elite come first and a mutant has only its mum."""
    plan = operators.select(options, generation, fitness)
    ranked = sorted(range(len(fitness)), key=lambda parent: (fitness[parent], parent))
    for child, (mum, _) in enumerate(plan):
        if child < options.elite:
            plan[child] = Mating(ranked[child], ranked[child])
        elif origin(options, generation, child) is not Origin.CROSSOVER:
            plan[child] = Mating(mum, mum)
    return plan


def vary(
    options: Options, alphabet: Alphabet, generation: int, child: int, mum: Tree, dad: Tree
) -> Graft:
    """How the child differs from its mum."""
    stream = options.stream(Purpose.VARIATION, generation, child)
    match origin(options, generation, child):
        case Origin.ELITE:
            return NO_CHANGE
        case Origin.SUBTREE:
            donation = operators.grow(alphabet, stream.starting_at(9), levels=4, forced=0)
            return operators.place(options, alphabet, stream, mum, donation)
        case Origin.POINT:
            return point_mutation(alphabet, stream, mum)
        case Origin.INSERT:
            graft = insert_mutation(alphabet, stream, mum)
            return graft if options.allows(alphabet, mum, graft) else NO_CHANGE
        case Origin.CROSSOVER:
            return operators.crossover(options, alphabet, generation, child, mum, dad)


def point_mutation(alphabet: Alphabet, stream: Stream, mum: Tree) -> Graft:
    """Replace one node by a random one of the same arity."""
    start, draw = stream[0].below(len(mum)), stream[9]
    old = alphabet.subtree(mum, start)
    arity = alphabet.arity(old[0])
    root = alphabet.random_function(draw, arity) if arity else alphabet.random_leaf(draw)
    return Graft(start, start + len(old), bytes([root]) + old[1:])


def insert_mutation(alphabet: Alphabet, stream: Stream, mum: Tree) -> Graft:
    """Put a new function above a subtree, with small random trees as its other arguments."""
    start, draw = stream[0].below(len(mum)), stream[9]
    old, root = alphabet.subtree(mum, start), alphabet.random_function(draw)
    arity, draws = alphabet.arity(root), stream.starting_at(10)
    arguments = [operators.grow(alphabet, draws, levels=3, forced=0) for _ in range(arity - 1)]
    arguments.insert(arity - 1 - draw.below(arity), old)
    return Graft(start, start + len(old), bytes([root]) + b"".join(arguments))
