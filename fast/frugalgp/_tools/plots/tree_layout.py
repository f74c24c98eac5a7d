"""Where to draw each node of a tree, so that subtrees sit as close as they can without touching."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest

from ..._core.nodes import Node, Nodes, fold

MOST_NODES = 250
MOST_LEVELS = 30


@dataclass(eq=False)
class Branch:
    """A node, with its place once it is laid out."""

    node: Node
    children: tuple["Branch", ...] = ()
    size: int = 1
    """The nodes in the whole subtree."""
    is_cut: bool = False
    """Whether it stands for a subtree that there is no room to draw."""
    x: float = 0.0
    depth: int = 0
    outline: list[tuple[float, float]] = field(default_factory=list, repr=False)
    """How far the subtree reaches left and right of `x`, level by level."""


def lay_out(nodes: Nodes, width_of: Callable[[Branch], float]) -> list[Branch]:
    """The branches to draw, parents first. The deepest levels of a large tree are cut off."""
    root = fold(nodes, Branch, lambda op, *parts: Branch(op, parts, 1 + sum(p.size for p in parts)))
    branches = _top_levels(root)
    for branch in reversed(branches):
        below = _place_children(branch.children)
        # Edges that fan out widely need room beside the node too.
        half = max([width_of(branch) / 2, *(child.x / 3 for child in branch.children)])
        branch.outline = [(-half, half), *below]
    for branch in branches:
        for child in branch.children:
            child.x += branch.x
    return branches


def _top_levels(root: Branch) -> list[Branch]:
    branches, level = [root], [root]
    for depth in range(1, MOST_LEVELS):
        below = [child for branch in level for child in branch.children]
        if len(branches) + len(below) > MOST_NODES:
            break
        for child in below:
            child.depth = depth
        branches += below
        level = below
    for branch in level:
        branch.is_cut, branch.children = bool(branch.children), ()
    return branches


def _place_children(children: tuple[Branch, ...]) -> list[tuple[float, float]]:
    """Set their `x` relative to the parent, and return their joint outline."""
    if not children:
        return []
    outline = children[0].outline
    for child in children[1:]:
        child.x = max(a[1] - b[0] for a, b in zip(outline, child.outline, strict=False))
        moved = [(low + child.x, high + child.x) for low, high in child.outline]
        outline = [((a or b)[0], (b or a)[1]) for a, b in zip_longest(outline, moved)]
    middle = children[-1].x / 2
    for child in children:
        child.x -= middle
    return [(low - middle, high - middle) for low, high in outline]
