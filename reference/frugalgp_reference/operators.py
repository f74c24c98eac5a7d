"""First trees, selection and crossover (sections 5 and 6)."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from .rng import Draw, Purpose, Stream
from .schedule import Mating
from .settings import Settings
from .trees import NO_CHANGE, Alphabet, Graft, Tree


def create(settings: Settings, alphabet: Alphabet, index: int) -> Tree:
    """A tree of generation 0. Ramped half-and-half alternates full and ragged, 2 to 6 levels."""
    stream = settings.stream(Purpose.BIRTH, 0, index)
    if settings.initial_nodes is not None:
        return uniform_tree(alphabet, stream, functions=(settings.initial_nodes - 1) // 2)
    levels = 2 + index // 2 % 5
    forced = levels if index % 2 == 0 else 1
    return grow(alphabet, stream.starting_at(0), levels, forced, settings.max_nodes)


def grow(
    alphabet: Alphabet, draws: Iterator[Draw], levels: int, forced: int, limit: int | None = None
) -> Tree:
    """A tree of at most `levels` levels and `limit` nodes. Leaves avoid the top `forced` levels."""
    tree = bytearray()
    pending = [1]  # the level of each node that is still to make
    while pending:
        level, draw = pending.pop(), next(draws)
        function = alphabet.random_function(draw)
        arity = alphabet.arity(function)
        fits = limit is None or len(tree) + 1 + len(pending) + arity <= limit
        if level < levels and (level <= forced or draw.coin()) and fits:
            tree.append(function)
            pending += [level + 1] * arity
        else:
            tree.append(alphabet.random_leaf(draw))
    return tree


def uniform_tree(alphabet: Alphabet, stream: Stream, functions: int) -> Tree:
    """A tree with this many two-argument functions, every shape being equally likely."""
    size = 2 * functions + 1
    nodes = bytearray(size)
    is_function = [stream[position].coin() for position in range(size)]
    surplus = sum(is_function) - functions
    draws = stream.starting_at(size)
    while surplus != 0:
        position = next(draws).below(size)
        if is_function[position] == (surplus > 0):
            is_function[position] = not is_function[position]
            surplus += 1 if is_function[position] else -1
    for position, inner in enumerate(is_function):
        draw = stream[position]
        nodes[position] = alphabet.random_function(draw, 2) if inner else alphabet.random_leaf(draw)
    # With one more leaf than functions, exactly one rotation is a tree (the cycle lemma).
    totals = list(accumulate(1 if inner else -1 for inner in is_function))
    cut = totals.index(min(totals)) + 1
    return nodes[cut:] + nodes[:cut]


def select(settings: Settings, generation: int, fitness: Sequence[float]) -> list[Mating]:
    """The plan: two tournaments for each child."""

    def tournament(draws: Iterator[Draw]) -> int:
        entrants = [next(draws).below(len(fitness)) for _ in range(settings.tournament)]
        return min(entrants, key=lambda entrant: fitness[entrant])  # a tie goes to the first

    plan = []
    for child in range(settings.population):
        draws = settings.stream(Purpose.SELECTION, generation, child).starting_at(1)
        plan.append(Mating(mum=tournament(draws), dad=tournament(draws)))
    return plan


def crossover(
    settings: Settings, alphabet: Alphabet, generation: int, child: int, mum: Tree, dad: Tree
) -> Graft:
    """A random subtree of the dad, in place of a random subtree of the mum."""
    stream = settings.stream(Purpose.VARIATION, generation, child)
    donation = alphabet.subtree(dad, stream[0].below(len(dad)))
    return place(settings, alphabet, stream, mum, donation)


def place(
    settings: Settings, alphabet: Alphabet, stream: Stream, mum: Tree, donation: Tree
) -> Graft:
    """Make eight tries at finding a place where the donation keeps within the limits."""
    for attempt in range(1, 9):
        start = stream[attempt].below(len(mum))
        graft = Graft(start, alphabet.subtree_end(mum, start), donation)
        if settings.allows(alphabet, mum, graft):
            return graft
    return NO_CHANGE
