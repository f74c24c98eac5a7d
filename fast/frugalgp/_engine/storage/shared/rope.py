"""Ropes: AVL trees whose leaves are *pieces* of prefix code.

A rope is known by its address, and 0 is the empty one. Ropes share their parts, so each counts its
references. A function that returns a rope gives the caller a reference, and one that builds from
ropes takes the caller's references to them.
"""

from ...._core.arrays import Bytes, Ints
from ...runtime.native import atomic_add, bytes_at, words_at
from ...runtime.slabs import Slabs, allocate, deallocate, new_slabs
from ...runtime.struct import Struct, ints
from ..scans import Arities

EMPTY = 0
MOST_HEIGHT = 72  # an AVL tree with 2**49 leaves is no taller
_HEADER = 64  # bytes


class Rope(Struct):
    """A fork or a piece. After a piece come its marks' offsets, its nodes and its marks' values."""

    references: int
    size: int
    surplus: int
    """The sum of arity − 1 over its nodes."""
    lowest: int
    """The lowest running total of that sum, which starts at 0."""
    height: int
    """0 for a piece."""
    left: int
    right: int
    count: int
    """A fork's nodes on the left, or a piece's marks."""


class Ropes(Struct):
    """What one worker needs to make and free ropes."""

    slabs: Slabs
    arities: Arities
    value_bytes: int
    joining: Ints
    freeing: Ints


def new_ropes(arities: Arities, value_bytes: int) -> Ropes:
    """A worker's allocator and stacks."""
    return Ropes(
        slabs=new_slabs(),
        arities=arities,
        value_bytes=value_bytes,
        joining=ints(MOST_HEIGHT),
        freeing=ints(MOST_HEIGHT + 2),
    )


def at(rope: int) -> Rope:
    """A rope's fields."""
    return Rope.at(rope)


def offsets_of(piece: int) -> Ints:
    """Where a piece's marked subtrees start, in order."""
    return words_at(piece + _HEADER, at(piece).count)


def nodes_of(piece: int) -> Bytes:
    """A piece's code."""
    return bytes_at(piece + _HEADER + 8 * at(piece).count, at(piece).size)


def value_of(ropes: Ropes, piece: int, mark: int) -> int:
    """The address of a mark's value."""
    fields = at(piece)
    return piece + _HEADER + 8 * fields.count + (fields.size + 7 & -8) + mark * ropes.value_bytes


def new_piece(ropes: Ropes, size: int, marks: int) -> int:
    """A piece whose contents and sums are still to be written."""
    piece = allocate(ropes.slabs, _piece_bytes(ropes, size, marks))
    fields = at(piece)
    fields.references, fields.size, fields.height, fields.count = 1, size, 0, marks
    return piece


def share(rope: int) -> int:
    """One more reference to a rope."""
    if rope != EMPTY:
        atomic_add(rope, 1)
    return rope


def release(ropes: Ropes, rope: int) -> None:
    """Drop a reference, and free all that nothing refers to any more."""
    pending, count = ropes.freeing, int(rope != EMPTY)
    pending[0] = rope
    while count:
        count -= 1
        rope = pending[count]
        fields = at(rope)
        if atomic_add(rope, -1) > 0:
            continue
        if fields.height:
            pending[count], pending[count + 1] = fields.right, fields.left
            count += 2
            deallocate(ropes.slabs, rope, _HEADER)
        else:
            deallocate(ropes.slabs, rope, _piece_bytes(ropes, fields.size, fields.count))


def join(ropes: Ropes, left: int, right: int) -> int:
    """One rope after another, in time that goes with the difference in their heights."""
    if left == EMPTY or right == EMPTY:
        return left + right
    # Go down the taller one's inner edge to the other's height, and rebalance on the way back.
    flip = at(left).height < at(right).height
    tall, short = (right, left) if flip else (left, right)
    passed = 0
    while at(tall).height > at(short).height + 1:
        ropes.joining[passed], tall = _open(ropes, tall, flip)
        passed += 1
    rope = _fork(ropes, tall, short, flip)
    for level in range(passed - 1, -1, -1):
        rope = _balanced(ropes, ropes.joining[level], rope, flip)
    return rope


def _piece_bytes(ropes: Ropes, size: int, marks: int) -> int:
    return _HEADER + (size + 7 & -8) + marks * (8 + ropes.value_bytes)


# With `flip`, the next three work in a mirror: their first rope is the one on the right.


def _open(ropes: Ropes, rope: int, flip: bool) -> tuple[int, int]:
    left, right = share(at(rope).left), share(at(rope).right)
    release(ropes, rope)
    return (right, left) if flip else (left, right)


def _fork(ropes: Ropes, first: int, second: int, flip: bool) -> int:
    rope = allocate(ropes.slabs, _HEADER)
    fork = at(rope)
    fork.left, fork.right = (second, first) if flip else (first, second)
    left, right = at(fork.left), at(fork.right)
    fork.references, fork.height = 1, max(left.height, right.height) + 1
    fork.count, fork.size = left.size, left.size + right.size
    fork.surplus = left.surplus + right.surplus
    fork.lowest = min(left.lowest, left.surplus + right.lowest)
    return rope


def _balanced(ropes: Ropes, first: int, second: int, flip: bool) -> int:
    """A fork of two ropes, of which the second may be too tall by one."""
    if at(second).height <= at(first).height + 1:
        return _fork(ropes, first, second, flip)
    inner, outer = _open(ropes, second, flip)
    if at(inner).height <= at(outer).height:
        return _fork(ropes, _fork(ropes, first, inner, flip), outer, flip)
    near, far = _open(ropes, inner, flip)
    return _fork(ropes, _fork(ropes, first, near, flip), _fork(ropes, far, outer, flip), flip)
