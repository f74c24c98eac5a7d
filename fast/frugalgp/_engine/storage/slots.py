"""Flat trees in numbered slots, each with its index.

The index is a table of *marks*, in order of position. A mark is a subtree's start, its end and its
value on every case, so that the subtree can be stepped over without being read. A subtree earns a
mark when it has `spacing` nodes that no mark inside it covers. That caps the index at a fixed share
of the tree, and leaves about that many nodes to interpret for any subtree's value.
"""

from ..._core.arrays import Bytes, Ints
from ..runtime.memory import Blocks, discard, new_blocks
from ..runtime.native import bytes_at, table_at
from ..runtime.struct import Struct, ints
from .trees import START, VALUE

MOST_MARKS = 4096  # beyond this many, copying a tree costs far more than climbing it
INDEX_SHARE = 0.07  # of a tree's bytes, at most


class Slots(Struct):
    """Slot 0 stays empty."""

    code: Blocks
    marks: Blocks
    size: Ints
    mark_count: Ints
    mark_bytes: int
    least_spacing: int


def new_slots(slots: int, large: int, rows: int) -> Slots:
    """Empty slots, about `large` of them for whole trees, whose marks hold `rows` values."""
    mark_bytes = 8 * VALUE + 4 * rows
    return Slots(
        code=new_blocks(slots, large),
        marks=new_blocks(slots, large),
        size=ints(slots),
        mark_count=ints(slots),
        mark_bytes=mark_bytes,
        least_spacing=int(mark_bytes / INDEX_SHARE),
    )


def code_of(slots: Slots, slot: int) -> Bytes:
    """A tree's nodes, until the slot is next resized."""
    return bytes_at(slots.code.address[slot], slots.size[slot])


def marks_of(slots: Slots, slot: int) -> Ints:
    """A tree's marks, one a row, until the slot is next resized."""
    return table_at(slots.marks.address[slot], slots.mark_count[slot], slots.mark_bytes // 8)


def value_address(slots: Slots, slot: int, mark: int) -> int:
    """Where a mark's value is."""
    address: int = slots.marks.address[slot] + mark * slots.mark_bytes + 8 * VALUE
    return address


def spacing(slots: Slots, size: int) -> int:
    """How many uncovered nodes earn a mark, in a tree of this size."""
    return max(slots.least_spacing, size // MOST_MARKS + 1)


def first_mark(marks: Ints, position: int) -> int:
    """The number of the first mark that starts at or after `position`, else the count of marks."""
    low, high = 0, len(marks)
    while low < high:
        middle = (low + high) >> 1
        if marks[middle, START] < position:
            low = middle + 1
        else:
            high = middle
    return low


def empty(slots: Slots, slot: int) -> None:
    """Give back all of a slot's memory."""
    discard(slots.code, slot)
    discard(slots.marks, slot)
    slots.size[slot] = slots.mark_count[slot] = 0
