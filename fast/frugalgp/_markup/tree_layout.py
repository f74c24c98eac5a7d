"""Where to draw each node of a tree, so that subtrees sit as close as they can without touching."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest
from operator import attrgetter
from unicodedata import east_asian_width

NODE_COLOURS = {
    "function": ("#F1F1F1", "#777777"),
    "variable": ("#DCECF7", "#0072B2"),
    "constant": ("#FCF0D6", "#C98A00"),
}
"""The fill and the edge of each kind of node."""
GAP = 0.4
"""Between two boxes, in ems."""


@dataclass(eq=False)
class Branch:
    """A node, with its place once it is laid out."""

    label: str
    kind: str
    size: int = 1
    """The nodes in the whole subtree."""
    children: tuple["Branch", ...] = ()
    is_cut: bool = False
    """Whether it stands for a subtree that there is no room to draw."""
    x: float = 0.0
    depth: int = 0
    outline: list[tuple[float, float]] = field(default_factory=list, repr=False)
    """How far the subtree reaches left and right of `x`, level by level."""

    @property
    def width(self) -> float:
        """In ems, with the box and a gap."""
        wide = sum(c in "…−×÷+^%@MWmw" or east_asian_width(c) in "WF" for c in self.label)
        return 0.62 * len(self.label) + 0.38 * wide + 0.7 + GAP


def lay_out(
    root: Branch,
    most_nodes: int,
    most_levels: int,
    children_of: Callable[[Branch], tuple[Branch, ...]] = attrgetter("children"),
) -> list[Branch]:
    """The branches to draw, parents first. The deepest levels of a large tree are cut off."""
    branches, level = [root], [root]
    for depth in range(1, most_levels):
        for branch in level:
            branch.children = children_of(branch)
        lower = [child for branch in level for child in branch.children]
        if len(branches) + len(lower) > most_nodes:
            break
        for child in lower:
            child.depth = depth
        branches += lower
        level = lower
    for branch in level:
        if branch.size > 1:
            branch.is_cut, branch.children, branch.label = True, (), f"…{branch.size:,}"
    _place(branches)
    return branches


def _place(branches: list[Branch]) -> None:
    for branch in reversed(branches):
        below = _place_children(branch.children)
        # Edges that fan out widely need room beside the node too.
        half = max([branch.width / 2, *(child.x / 3 for child in branch.children)])
        branch.outline = [(-half, half), *below]
    for branch in branches:
        for child in branch.children:
            child.x += branch.x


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
