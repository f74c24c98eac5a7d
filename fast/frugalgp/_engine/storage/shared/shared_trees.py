"""`Trees` that are ropes. An edit copies the pieces at its cuts, and the forks above those.

A mark is kept in the piece where its subtree starts. It has no position or size of its own, so an
edit never moves one. A climb replaces the marks of the ancestors that it passes, and above those
the values are the same. So a child must be climbed, unless no tree has any marks.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...._core.arrays import Bytes, Floats, Ints
from ...runtime.memory import discard
from ...runtime.native import address_of, bytes_at, move, prefetch
from ...runtime.scratch import Scratch
from ...runtime.struct import Struct, ints
from ...scheme.buffers import Pool
from ..scans import Arities
from ..trees import NO_SLOT, START, VALUE, Edit, growth
from .cursor import Cursor, between, new_cursor, replaced
from .drafts import DRAFT_NODES, LARGEST_PIECE, SMALLEST_PIECE, Draft
from .rope import EMPTY, Ropes, at, join, new_ropes, nodes_of, offsets_of, release, share, value_of

_NEW_PIECE = 3 * LARGEST_PIECE // 4  # nodes, which leaves a new tree's pieces room to grow
_NODES_A_BYTE = 2.5  # of a mark: with 48 rows, a mark for every 500 nodes
_NO_VALUE = -1


class Roots(Struct):
    """Each slot's rope."""

    rope: Ints
    version: Ints
    """Different for every slot, and for every tree that a slot has held."""
    is_new: Ints
    """Whether the tree has just been made from plain nodes, and so has no marks."""
    spacing: int


class SharedTrees(Struct):
    """`trees.Trees` says what each of its methods does."""

    roots: Roots
    ropes: Ropes
    draft: Draft
    left: Cursor
    right: Cursor
    """These two follow the ends of the subtree that a climb has reached, and then of an edit."""
    first: Cursor
    last: Cursor
    """These two are for a stretch that is being copied."""
    plain: Scratch
    """A `blank`. Its `count` is its size."""
    notes: Scratch
    """The marks to change in the child: a position, and the offset in `values` or `_NO_VALUE`."""
    values: Scratch

    def size(self, slot: int) -> int:
        rope = self.roots.rope[slot]
        return at(rope).size if rope != EMPTY else 0

    def opcode(self, slot: int, position: int) -> int:
        cursor = self._seek(self.left, slot, position)
        return int(nodes_of(cursor.piece)[position - cursor.start])

    def subtree_end(self, slot: int, start: int) -> int:
        return self._seek(self.right, slot, start).subtree_end(start, self.ropes.arities)

    def read(self, slot: int, start: int, end: int, marks_from: int, stretches: Scratch) -> int:
        cursor = self.left if self._rests_on(self.left, slot, start) else self.right
        stretches.count, nodes, position = 0, 0, start
        while position < end:
            piece = self._seek(cursor, slot, position).piece
            mark, offsets = _first_mark(cursor, max(position, marks_from)), offsets_of(piece)
            stop = min(end, cursor.start + offsets[mark] if mark < len(offsets) else cursor.end)
            if position < stop:
                address = address_of(nodes_of(piece)) + position - cursor.start
                stretches.append(address, stop - position, 0)
                nodes += stop - position
            position = stop
            if stop < min(end, cursor.end):
                stretches.append(value_of(self.ropes, piece, mark), 0, 0)
                position = end if stop == start else cursor.subtree_end(stop, self.ropes.arities)
        return nodes

    def blank(self, slot: int, size: int) -> Bytes:
        self.plain.count = size
        return bytes_at(self.plain.room(size), size)

    def seal(self, slot: int) -> None:
        size, rope = self.plain.count, EMPTY
        nodes, count = bytes_at(self.plain.room(size), size), (size + _NEW_PIECE - 1) // _NEW_PIECE
        start = 0
        for remaining in range(count, 0, -1):
            end = start + (size - start) // remaining
            self.draft.add_nodes(nodes[start:end])
            rope, start = join(self.ropes, rope, self.draft.finish()), end
        discard(self.plain.blocks, self.plain.block)
        self.assign(slot, rope)
        self.roots.is_new[slot] = True

    def extract(
        self, tree: Edit, start: int, end: int, slot: int, before: Bytes, after: Bytes
    ) -> None:
        assert tree.donor == NO_SLOT, "a shared child is built at once, since that costs so little"
        self.draft.add_nodes(before)
        rope = self._copy(EMPTY, tree.mum, start, end)
        self.draft.add_nodes(after)
        self.assign(slot, join(self.ropes, rope, self.draft.finish()))

    def prepare(self, slot: int, size: int, pool: Pool) -> None:
        """A slot has no memory of its own."""

    def prefetch(self, slot: int, nodes: bool) -> None:
        prefetch(self.roots.rope[slot] if nodes else address_of(self.roots.rope) + 8 * slot)

    def build(self, edit: Edit, slot: int) -> None:
        mum = edit.mum
        if edit.donor == NO_SLOT:
            self.assign(slot, share(self.roots.rope[mum]))
            return
        left, right = self._seek(self.left, mum, edit.start), self.right
        self._seek(right, mum, edit.end - 1)
        if right.end - left.start + growth(edit) < SMALLEST_PIECE:  # so take in a neighbour
            if left.start > 0:
                left.seek(left.start - 1)
            elif right.end < self.size(mum):
                right.seek(right.end)
        middle = self._copy(EMPTY, mum, left.start, edit.start)
        middle = self._copy(middle, edit.donor, edit.donor_start, edit.donor_end)
        middle = self._copy(middle, mum, edit.end, right.end)
        middle = join(self.ropes, middle, self.draft.finish())
        self.assign(slot, replaced(self.ropes, left, right, middle))
        self._apply_notes(slot)

    def spacing(self, size: int) -> int:
        return self.roots.spacing

    def wants_marks(self, slot: int) -> bool:
        return bool(self.roots.is_new[slot]) and self.size(slot) >= self.roots.spacing

    def lay_marks(self, slot: int, subtrees: Scratch) -> None:
        rows = subtrees.rows()
        self.values.room(self.ropes.value_bytes)  # any bytes will do until the values are known
        for row in range(len(rows)):
            self.notes.append(rows[row, START], 0, 0)
        self._apply_notes(slot)
        for row in range(len(rows)):
            cursor = self._seek(self.left, slot, rows[row, START])
            mark = _first_mark(cursor, rows[row, START])
            rows[row, VALUE] = value_of(self.ropes, cursor.piece, mark)

    def begin_climb(self, edit: Edit, patch: int) -> None:
        self.notes.count = 0

    def parent(self, slot: int, start: int) -> int:
        return self._seek(self.left, slot, start - 1).parent(start, self.ropes.arities)

    def mark(self, patch: int, start: int, end: int, value: Floats) -> None:
        size = self.ropes.value_bytes
        offset = self.notes.count * size
        move(self.values.room(offset + size) + offset, address_of(value), size)
        self.notes.append(start, 0, offset)

    def unmark(self, slot: int, start: int) -> None:
        cursor = self._seek(self.left, slot, start)
        offsets = offsets_of(cursor.piece)
        for mark in range(len(offsets)):
            if cursor.start + offsets[mark] == start:
                self.notes.append(start, 0, _NO_VALUE)

    def assign(self, slot: int, rope: int) -> None:
        """Put a rope in a slot, and release the one that was there."""
        roots = self.roots
        old, roots.rope[slot], roots.is_new[slot] = roots.rope[slot], rope, False
        roots.version[slot] += len(roots.version)
        release(self.ropes, old)

    def _rests_on(self, cursor: Cursor, slot: int, position: int) -> bool:
        return cursor.version == self.roots.version[slot] and cursor.start <= position < cursor.end

    def _seek(self, cursor: Cursor, slot: int, position: int) -> Cursor:
        if not self._rests_on(cursor, slot, position):
            if cursor.version != self.roots.version[slot]:
                cursor.enter(self.roots.rope[slot], self.roots.version[slot])
            cursor.seek(position)
        return cursor

    def _copy(self, rope: int, slot: int, start: int, end: int) -> int:
        """Add a stretch after a rope and the draft: its ends by copying, its middle by sharing."""
        draft = self.draft
        while start < end:
            first = self._seek(self.first, slot, start)
            is_long = end - start > 2 * LARGEST_PIECE
            if is_long and start == first.start and not 0 < draft.size < SMALLEST_PIECE:
                last = self._seek(self.last, slot, end - LARGEST_PIECE - SMALLEST_PIECE)
                rope = join(self.ropes, rope, draft.finish())
                rope, start = join(self.ropes, rope, between(self.ropes, first, last)), last.end
            else:
                draft.add_part(first.piece, start - first.start, min(end, first.end) - first.start)
                start = first.end
        return rope

    def _apply_notes(self, slot: int) -> None:
        notes, note = self.notes.rows(), 0
        while note < len(notes):
            cursor = self._seek(self.left, slot, notes[note, START])
            self.draft.add_part(cursor.piece, 0, cursor.end - cursor.start)
            while note < len(notes) and cursor.start <= notes[note, START] < cursor.end:
                offset = notes[note, VALUE]
                value = 0 if offset == _NO_VALUE else self.values.room(0) + offset
                self.draft.set_mark(notes[note, START] - cursor.start, value)
                note += 1
            self.assign(slot, replaced(self.ropes, cursor, cursor, self.draft.finish()))
        self.notes.count = 0


def shared_trees(
    count: int, rows: int, arities: Arities
) -> Callable[[Iterator[Scratch]], SharedTrees]:
    """Make empty slots, and a maker of workers' views of them."""
    version, spacing = np.arange(1, count + 1, dtype=np.int64), int(_NODES_A_BYTE * (8 + 4 * rows))
    roots = Roots(rope=ints(count), version=version, is_new=ints(count), spacing=spacing)

    def view(spaces: Iterator[Scratch]) -> SharedTrees:
        ropes = new_ropes(arities, 4 * rows)
        draft = Draft(ropes=ropes, nodes=np.empty(DRAFT_NODES, np.uint8), marks=next(spaces))
        cursors = {name: new_cursor() for name in ("left", "right", "first", "last")}
        scratch = {name: next(spaces) for name in ("plain", "notes", "values")}
        fields: dict[str, Any] = cursors | scratch
        return SharedTrees(roots=roots, ropes=ropes, draft=draft, **fields)

    return view


def _first_mark(cursor: Cursor, position: int) -> int:
    """The number of the piece's first mark at or after a position, else its count of marks."""
    offsets, before = offsets_of(cursor.piece), 0
    for mark in range(len(offsets)):
        before += offsets[mark] < position - cursor.start
    return before
