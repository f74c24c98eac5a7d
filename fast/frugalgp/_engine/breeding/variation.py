"""What a child is given, and where in its mum it goes (spec, sections 6 and 9)."""

from ..._core.rng import VARIATION, below, draw, stream
from ..._core.settings import MAX_NODES
from ..storage.trees import (
    NO_SLOT,
    UNSETTLED,
    Donation,
    Edit,
    Trees,
    edited_end,
    growth,
    origin,
    size_of,
    unchanged,
)
from .depths import depth_of, height
from .growth import grow
from .random_nodes import arity, random_function, random_node
from .rules import COPY, CROSSOVER, INSERT_MUTATION, POINT_MUTATION, SUBTREE_MUTATION, Breeder

_PROPOSALS = 8
_NEW_MATERIAL = 1 + _PROPOSALS  # the first draw that a mutation uses


def vary(breeder: Breeder, trees: Trees, child: int, mum: int, dad: int, spare: int) -> Edit:
    """The child of the parents in these slots. A mutation's donation goes in the `spare` slot."""
    if breeder.plan.operator[child] == CROSSOVER:
        start = below(draw(_key(breeder, child), 0), trees.size(dad))
        donation = Donation(dad, start, trees.subtree_end(dad, start))
    else:
        donate(breeder, trees, child, unchanged(dad), spare)
        donation = Donation(spare, 0, trees.size(spare))
    return place(breeder, trees, child, mum, donation)


def donate(breeder: Breeder, trees: Trees, child: int, dad: Edit, slot: int) -> None:
    """Put the child's donation in a slot: a part of the dad, with new nodes before and after."""
    rules, nodes, key = breeder.rules, breeder.seedling, _key(breeder, child)
    operator, drawn = breeder.plan.operator[child], draw(key, _NEW_MATERIAL)
    start = end = before = size = 0  # `before` of the `size` new nodes go in front
    if operator == SUBTREE_MUTATION:
        before = size = grow(breeder, key, _NEW_MATERIAL, 4, 0, MAX_NODES, nodes)
    elif operator != COPY:
        start = below(draw(key, 0), size_of(trees, dad))
        end = edited_end(trees, dad, start)
    if operator == POINT_MUTATION:
        home, at = origin(dad, start)
        nodes[0] = random_node(rules, drawn, arity(rules, trees.opcode(home, at)))
        start, before, size = start + 1, 1, 1
    elif operator == INSERT_MUTATION:
        nodes[0] = root = random_function(rules.functions, drawn)
        size, count = 1, arity(rules, root)
        place_of_subtree = count - 1 - below(drawn, count)
        for argument in range(count):
            if argument == place_of_subtree:
                before = size
            else:  # a node takes one draw
                room = nodes[size : len(nodes)]
                size += grow(breeder, key, _NEW_MATERIAL + size, 3, 0, MAX_NODES, room)
    trees.extract(dad, start, end, slot, nodes[0:before], nodes[before:size])


def place(breeder: Breeder, trees: Trees, child: int, mum: int, donation: Donation) -> Edit:
    """Choose the subtree that the donation replaces in the mum in this slot."""
    operator, key, size = breeder.plan.operator[child], _key(breeder, child), trees.size(mum)
    if operator == COPY:
        return unchanged(mum)
    own_subtree = operator in (POINT_MUTATION, INSERT_MUTATION)
    first, stop = (0, 1) if own_subtree else (1, 1 + _PROPOSALS)
    rules = breeder.rules
    # A leaf is no deeper than whatever it replaces.
    below_root = height(breeder, trees, donation) if rules.depth_limit < MAX_NODES else 0
    for count in range(first, stop):
        start = below(draw(key, count), size)
        end = trees.subtree_end(mum, start)
        edit = Edit(
            mum, start, end, donation.slot, donation.start, donation.end, UNSETTLED, NO_SLOT
        )
        if size + growth(edit) <= rules.node_limit and (
            below_root == 0 or depth_of(trees, edit) + below_root <= rules.depth_limit
        ):
            return edit
    return unchanged(mum)


def _key(breeder: Breeder, child: int) -> int:
    return stream(breeder.rules.key, VARIATION, breeder.plan.generation, child)
