"""What a child is given, and where in its mum it goes (spec, sections 6 and 9)."""

from ..._core.rng import VARIATION, below, draw, stream
from ..._core.settings import MAX_NODES
from ..generation.state import (
    COPY,
    CROSSOVER,
    INSERT_MUTATION,
    POINT_MUTATION,
    SUBTREE_MUTATION,
    Run,
    Worker,
)
from ..runtime.native import address_of, move
from ..storage.edit import (
    NO_SLOT,
    UNSETTLED,
    Donation,
    Edit,
    copy_out,
    edited_end,
    size_of,
    unchanged,
)
from ..storage.flat import code_of
from ..storage.subtrees import subtree_end
from .growth import grow, make_room
from .random_nodes import arity, random_function, random_leaf

_PROPOSALS = 8
_NEW_MATERIAL = 1 + _PROPOSALS  # the first draw that a mutation uses


def _key(run: Run, child: int) -> int:
    return stream(run.rules.key, VARIATION, run.generation, child)


def find_donation(worker: Worker, child: int, dad: int) -> Donation:
    """The child's donation from the dad in this slot. Crossover's is left where it is."""
    run = worker.run
    if run.operator[child] == CROSSOVER:
        start = below(draw(_key(run, child), 0), run.store.size[dad])
        return Donation(dad, start, subtree_end(worker, dad, start))
    donate(worker, child, unchanged(dad), worker.donation_slot)
    return Donation(worker.donation_slot, 0, run.store.size[worker.donation_slot])


def donate(worker: Worker, child: int, dad: Edit, slot: int) -> None:
    """Put the child's donation in a slot of its own. The dad need not be built."""
    run = worker.run
    rules, operator, key = run.rules, run.operator[child], _key(run, child)
    if operator == COPY:
        make_room(worker, slot, 0)
        return
    if operator == SUBTREE_MUTATION:
        size = grow(worker, key, _NEW_MATERIAL, 4, 0, MAX_NODES)
        move(address_of(make_room(worker, slot, size)), address_of(worker.sprout), size)
        return
    start = below(draw(key, 0), size_of(run.store, dad))
    end, drawn = edited_end(worker, dad, start), draw(key, _NEW_MATERIAL)
    if operator == INSERT_MUTATION:
        root = random_function(rules, drawn, 0, len(rules.functions))
        size = (
            grow(worker, key, _NEW_MATERIAL + 1, 3, 0, MAX_NODES) if arity(rules, root) == 2 else 0
        )
        before, after = (1, size) if drawn & 1 else (1 + size, 0)
        copy_out(worker, dad, start, end, slot, before, after)
        code = code_of(run.store, slot)
        code[0] = root
        move(address_of(code) + (len(code) - size if after else 1), address_of(worker.sprout), size)
    elif operator == POINT_MUTATION:
        copy_out(worker, dad, start, start + 1, slot, 0, 0)
        arguments = arity(rules, code_of(run.store, slot)[0])
        # The root is left out of the copy, and with it any mark for the whole subtree.
        copy_out(worker, dad, start + 1, end, slot, 1, 0)
        code_of(run.store, slot)[0] = _random_node(run, drawn, arguments)
    else:
        copy_out(worker, dad, start, end, slot, 0, 0)


def _random_node(run: Run, drawn: int, arguments: int) -> int:
    rules = run.rules
    if arguments == 0:
        return random_leaf(rules, drawn)
    if arguments == 1:
        return random_function(rules, drawn, rules.binaries, len(rules.functions))
    return random_function(rules, drawn, 0, rules.binaries)


def place(worker: Worker, child: int, mum: int, donation: Donation) -> Edit:
    """Choose the subtree that the donation replaces in the mum in this slot."""
    run = worker.run
    operator, key, size = run.operator[child], _key(run, child), run.store.size[mum]
    if operator == COPY:
        return unchanged(mum)
    own_subtree = operator in (POINT_MUTATION, INSERT_MUTATION)
    first, stop = (0, 1) if own_subtree else (1, 1 + _PROPOSALS)
    for count in range(first, stop):
        start = below(draw(key, count), size)
        end = subtree_end(worker, mum, start)
        if size - (end - start) + (donation.end - donation.start) <= run.rules.node_limit:
            return Edit(
                mum, start, end, donation.slot, donation.start, donation.end, UNSETTLED, NO_SLOT
            )
    return unchanged(mum)
