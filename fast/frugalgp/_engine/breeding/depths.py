"""Measures what `max_depth` limits (spec, section 17)."""

from ..runtime.control import poll
from ..runtime.native import words_at
from ..storage.trees import NO_SLOT, Donation, Edit, Trees
from .random_nodes import arity
from .rules import Breeder


def depth_of(trees: Trees, edit: Edit) -> int:
    """The steps from the mum's root down to the place of the change."""
    trees.begin_climb(edit, NO_SLOT)
    at, depth = edit.start, 0
    while at > 0:
        at, depth = trees.parent(edit.mum, at), depth + 1
    return depth


def height(breeder: Breeder, trees: Trees, subtree: Donation) -> int:
    """The most steps from a subtree's root down to a leaf."""
    size = subtree.end - subtree.start
    pending = words_at(breeder.spare.room(8 * size), size)  # the depths of the nodes to come
    pending[0], waiting, deepest = 0, 1, 0
    for position in range(subtree.start, subtree.end):
        poll(breeder.control)
        waiting -= 1
        depth = pending[waiting]
        deepest = max(deepest, depth)
        for _ in range(arity(breeder.rules, trees.opcode(subtree.slot, position))):
            pending[waiting], waiting = depth + 1, waiting + 1
    return deepest
