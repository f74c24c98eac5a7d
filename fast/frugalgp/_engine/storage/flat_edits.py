"""Builds a flat child, or any part of it, from its `Edit`, with the marks that are right for it."""

from ..._core.arrays import Ints
from ..runtime.memory import exchange, fit
from ..runtime.native import move
from ..runtime.scratch import Scratch
from .slots import Slots, first_mark, marks_of, spacing, value_address
from .trees import END, START, VALUE, Edit, growth


def copy_out(
    slots: Slots,
    picked: Scratch,
    edit: Edit,
    start: int,
    end: int,
    slot: int,
    before: int,
    after: int,
) -> None:
    """Fill a slot with the child's nodes from `start` to `end`, leaving room before and after."""
    slots.size[slot] = size = before + end - start + after
    fit(slots.code, slot, size, 0)
    origin = slots.code.address[slot] + before - start
    mum, tail = slots.code.address[edit.mum], edit.end + growth(edit)
    donor = slots.code.address[edit.donor] + edit.donor_start
    _copy_range(origin, mum, start, min(end, edit.start))
    _copy_range(origin, donor - edit.start, max(start, edit.start), min(end, tail))
    _copy_range(origin, mum - growth(edit), max(start, tail), end)
    _pick_marks(slots, picked, edit, start, end, size)
    _write_marks(slots, picked, slot, before - start)


def build_in_place(slots: Slots, picked: Scratch, edit: Edit, spare_slot: int) -> None:
    """Turn the mum into the child. The donation must be in another slot."""
    slot, old_size = edit.mum, slots.size[edit.mum]
    size = old_size + growth(edit)
    _pick_marks(slots, picked, edit, 0, size, size)
    _write_marks(slots, picked, spare_slot, 0)
    exchange(slots.marks, slot, spare_slot)
    slots.mark_count[slot] = picked.count

    if size > old_size:
        fit(slots.code, slot, size, old_size)
    mum, donor = slots.code.address[slot], slots.code.address[edit.donor]
    if size != old_size:
        move(mum + edit.end + growth(edit), mum + edit.end, old_size - edit.end)
    move(mum + edit.start, donor + edit.donor_start, edit.donor_end - edit.donor_start)
    fit(slots.code, slot, size, size)
    slots.size[slot] = size


def _copy_range(target: int, source: int, start: int, end: int) -> None:
    if start < end:
        move(target + start, source + start, end - start)


def _pick_marks(slots: Slots, picked: Scratch, edit: Edit, low: int, high: int, size: int) -> None:
    """List, in order, the child's valid marks from `low` to `high`, for a tree of this size."""
    picked.count = 0
    gap = spacing(slots, size)
    if size < gap:
        return
    marks, grown = marks_of(slots, edit.mum), growth(edit)
    for mark in range(first_mark(marks, low), first_mark(marks, edit.start)):
        start, end = marks[mark, START], marks[mark, END]
        is_ancestor = end > edit.start
        end += grown if is_ancestor else 0
        if end <= high and (start <= edit.settled or not is_ancestor):
            picked.append(start, end, value_address(slots, edit.mum, mark))
    shift = edit.start - edit.donor_start
    _pick_moved(slots, picked, edit.donor, edit.donor_start, edit.donor_end, shift, low, high)
    _pick_moved(slots, picked, edit.mum, edit.end, slots.size[edit.mum], grown, low, high)
    patch = marks_of(slots, edit.patch)
    for mark in range(len(patch)):
        if low <= patch[mark, START] and patch[mark, END] <= high:
            value = value_address(slots, edit.patch, mark)
            _insert(picked, patch[mark, START], patch[mark, END], value)
    if picked.count * gap > size:
        _thin(picked, gap)


def _pick_moved(
    slots: Slots, picked: Scratch, slot: int, start: int, end: int, shift: int, low: int, high: int
) -> None:
    """Add the marks of a stretch of nodes that moves by `shift`, if they land within the limits."""
    marks, end = marks_of(slots, slot), min(end, high - shift)
    for mark in range(first_mark(marks, max(start, low - shift)), first_mark(marks, end)):
        value = value_address(slots, slot, mark)
        picked.append(marks[mark, START] + shift, marks[mark, END] + shift, value)


def _copy_row(rows: Ints, target: int, source: int) -> None:
    for column in range(3):
        rows[target, column] = rows[source, column]


def _insert(picked: Scratch, start: int, end: int, value: int) -> None:
    picked.append(start, end, value)
    rows, at = picked.rows(), picked.count - 1
    while at > 0 and rows[at - 1, START] > start:
        _copy_row(rows, at, at - 1)
        at -= 1
    rows[at, START], rows[at, END], rows[at, VALUE] = start, end, value


def _thin(picked: Scratch, gap: int) -> None:
    """Keep only the marks that have `gap` nodes that no kept mark inside them covers."""
    rows = picked.rows()
    count = kept = picked.count  # the kept ones gather at the end, innermost first
    for mark in range(count - 1, -1, -1):
        end = rows[mark, END]
        uncovered, covered_to = end - rows[mark, START], 0
        for inner in range(kept, count):
            if rows[inner, START] >= end:
                break
            if rows[inner, START] >= covered_to:
                covered_to = rows[inner, END]
                uncovered -= covered_to - rows[inner, START]
        if uncovered >= gap:
            kept -= 1
            _copy_row(rows, kept, mark)
    picked.count = count - kept
    for mark in range(count - kept):
        _copy_row(rows, mark, kept + mark)


def _write_marks(slots: Slots, picked: Scratch, slot: int, shift: int) -> None:
    if picked.count == 0 and slots.marks.capacity[slot] == 0:
        return  # small trees, which have no index, need not write to memory that threads share
    fit(slots.marks, slot, picked.count * slots.mark_bytes, 0)
    slots.mark_count[slot] = picked.count
    marks, rows = marks_of(slots, slot), picked.rows()
    for mark in range(len(rows)):
        marks[mark, START], marks[mark, END] = rows[mark, START] + shift, rows[mark, END] + shift
        move(value_address(slots, slot, mark), rows[mark, VALUE], slots.mark_bytes - 8 * VALUE)
