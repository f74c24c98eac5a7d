"""The interface behind which trees are kept, and the terms in which it speaks.

A tree lives in a numbered *slot*, and its nodes are known by their positions in prefix order. A
*mark* is a subtree's value on every case, kept so that the subtree can be stepped over.
"""

from typing import NamedTuple, Protocol

from ..._core.arrays import Bytes, Floats
from ..runtime.scratch import Scratch
from ..scheme.buffers import Pool

NO_SLOT = 0
UNSETTLED = -1

START, END, VALUE = range(3)  # the columns of a list of subtrees
ADDRESS, NODES = range(2)  # of a list of stretches. One with no nodes is a mark's value


class Donation(NamedTuple):
    """The subtree from `start` to `end` of the tree in `slot`."""

    slot: int
    start: int
    end: int


class Edit(NamedTuple):
    """The tree in slot `mum`, with the nodes from `start` to `end` replaced by a donation."""

    mum: int
    start: int
    end: int
    donor: int
    donor_start: int
    donor_end: int
    settled: int
    """Ancestors of the change that start here or earlier are known to keep their values."""
    patch: int
    """The slot under which a climb noted the child's new marks."""


class Trees(Protocol):
    """One worker's view of the slots. Any number may read a slot that none is writing."""

    def size(self, slot: int) -> int:
        """How many nodes the tree has."""

    def opcode(self, slot: int, position: int) -> int:
        """One node."""

    def subtree_end(self, slot: int, start: int) -> int:
        """The position just after the subtree that starts at `start`."""

    def read(self, slot: int, start: int, end: int, marks_from: int, stretches: Scratch) -> int:
        """List a subtree's stretches, using the marks from a position on. Count their nodes."""

    def blank(self, slot: int, size: int) -> Bytes:
        """Room for a new tree, to be filled in and then sealed."""

    def seal(self, slot: int) -> None:
        """Make what was written in the `blank` the slot's tree."""

    def extract(
        self, tree: Edit, start: int, end: int, slot: int, before: Bytes, after: Bytes
    ) -> None:
        """Fill a slot with a tree's nodes from `start` to `end`, between these others."""

    def prepare(self, slot: int, size: int, pool: Pool) -> None:
        """Hear, under the lock, that a buffer just taken from the pool will hold about `size`."""

    def prefetch(self, slot: int, nodes: bool) -> None:
        """Hint that a slot will soon be used: first for where its nodes are, and then for them."""

    def build(self, edit: Edit, slot: int) -> None:
        """Build a child in a slot that is not a parent's."""

    # The rest serves incremental evaluation.

    def spacing(self, size: int) -> int:
        """How many nodes that no inner mark covers earn a mark, in a tree of this size."""

    def wants_marks(self, slot: int) -> bool:
        """Whether the tree has so few marks that it should be surveyed for new ones."""

    def lay_marks(self, slot: int, subtrees: Scratch) -> None:
        """Mark just these subtrees, which are listed last first, and list where each value goes."""

    def begin_climb(self, edit: Edit, patch: int) -> None:
        """Get ready for `parent`, `mark` and `unmark`."""

    def parent(self, slot: int, start: int) -> int:
        """The position of the function above the subtree that the climb has reached."""

    def mark(self, patch: int, start: int, end: int, value: Floats) -> None:
        """Note a mark for the child."""

    def unmark(self, slot: int, start: int) -> None:
        """Note that the mum's mark here, if she has one, is wrong for the child."""


def unchanged(slot: int) -> Edit:
    """The tree in this slot, as it is."""
    return Edit(slot, 0, 0, NO_SLOT, 0, 0, 0, NO_SLOT)


def growth(edit: Edit) -> int:
    """How many more nodes the child has than its mum."""
    return (edit.donor_end - edit.donor_start) - (edit.end - edit.start)


def size_of(trees: Trees, edit: Edit) -> int:
    """How many nodes the child has."""
    return trees.size(edit.mum) + growth(edit)


def origin(edit: Edit, at: int) -> tuple[int, int]:
    """The slot and the position that a child's node comes from."""
    if at < edit.start:
        return edit.mum, at
    if at < edit.end + growth(edit):
        return edit.donor, at - edit.start + edit.donor_start
    return edit.mum, at - growth(edit)


def edited_end(trees: Trees, edit: Edit, start: int) -> int:
    """The position just after the child's subtree that starts at `start`."""
    slot, at = origin(edit, start)
    end = trees.subtree_end(slot, at) + start - at
    return end + growth(edit) if start < edit.start < end else end
