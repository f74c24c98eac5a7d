"""A child described by how it differs from its mum, and how to build it or any part of it."""

from typing import NamedTuple

from ..generation.state import Spans, Worker
from ..runtime.memory import exchange, fit
from ..runtime.native import move
from .flat import END, START, VALUE, Store, first_mark, marks_of, spacing, value_address
from .subtrees import add_span, subtree_end

UNSETTLED = -1
NO_SLOT = 0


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
    """The slot that holds the marks that a climb found for the child, in no order."""


def unchanged(slot: int) -> Edit:
    """The tree in this slot, as it is."""
    return Edit(slot, 0, 0, NO_SLOT, 0, 0, 0, NO_SLOT)


def growth(edit: Edit) -> int:
    """How many more nodes the child has than its mum."""
    return (edit.donor_end - edit.donor_start) - (edit.end - edit.start)


def size_of(store: Store, edit: Edit) -> int:
    """How many nodes the child has."""
    size: int = store.size[edit.mum] + growth(edit)
    return size


def edited_end(worker: Worker, edit: Edit, start: int) -> int:
    """The position just after the child's subtree that starts at `start`."""
    if start < edit.start:
        end = subtree_end(worker, edit.mum, start)
        return end + growth(edit) if end > edit.start else end
    if start < edit.end + growth(edit):
        shift = edit.start - edit.donor_start
        return subtree_end(worker, edit.donor, start - shift) + shift
    return subtree_end(worker, edit.mum, start - growth(edit)) + growth(edit)


def copy_out(
    worker: Worker, edit: Edit, start: int, end: int, slot: int, before: int, after: int
) -> None:
    """Fill a slot with the child's nodes from `start` to `end`, leaving room before and after."""
    store = worker.run.store
    store.size[slot] = size = before + end - start + after
    fit(store.code, slot, size, 0)
    origin = store.code.address[slot] + before - start
    mum, tail = store.code.address[edit.mum], edit.end + growth(edit)
    donor = store.code.address[edit.donor] + edit.donor_start
    _copy_range(origin, mum, start, min(end, edit.start))
    _copy_range(origin, donor - edit.start, max(start, edit.start), min(end, tail))
    _copy_range(origin, mum - growth(edit), max(start, tail), end)
    _pick_marks(worker, edit, start, end, size)
    _write_marks(store, worker.picked, slot, before - start)


def build(worker: Worker, edit: Edit, slot: int) -> None:
    """Build the child in a slot that is not a parent's."""
    copy_out(worker, edit, 0, size_of(worker.run.store, edit), slot, 0, 0)


def build_in_place(worker: Worker, edit: Edit) -> None:
    """Turn the mum into the child. The donation must be in another slot."""
    store, slot = worker.run.store, edit.mum
    old_size, size = store.size[slot], size_of(store, edit)
    _pick_marks(worker, edit, 0, size, size)
    _write_marks(store, worker.picked, worker.spare_slot, 0)
    exchange(store.marks, slot, worker.spare_slot)
    store.mark_count[slot] = worker.picked.count

    if size > old_size:
        fit(store.code, slot, size, old_size)
    mum, donor = store.code.address[slot], store.code.address[edit.donor]
    if size != old_size:
        move(mum + edit.end + growth(edit), mum + edit.end, old_size - edit.end)
    move(mum + edit.start, donor + edit.donor_start, edit.donor_end - edit.donor_start)
    fit(store.code, slot, size, size)
    store.size[slot] = size


def _copy_range(target: int, source: int, start: int, end: int) -> None:
    if start < end:
        move(target + start, source + start, end - start)


def _pick_marks(worker: Worker, edit: Edit, low: int, high: int, size: int) -> None:
    """List, in order, the child's valid marks from `low` to `high`, for a tree of this size."""
    store, picked = worker.run.store, worker.picked
    picked.count = 0
    gap = spacing(store, size)
    if size < gap:
        return
    marks, grown = marks_of(store, edit.mum), growth(edit)
    for mark in range(first_mark(marks, min(low, edit.start)), first_mark(marks, edit.start)):
        start, end = marks[mark, START], marks[mark, END]
        is_ancestor = end > edit.start
        end += grown if is_ancestor else 0
        if end <= high and (start <= edit.settled or not is_ancestor):
            add_span(picked, start, end, value_address(store, edit.mum, mark))
    shift = edit.start - edit.donor_start
    _pick_moved(worker, edit.donor, edit.donor_start, edit.donor_end, shift, low, high)
    _pick_moved(worker, edit.mum, edit.end, store.size[edit.mum], grown, low, high)
    patch = marks_of(store, edit.patch)
    for mark in range(len(patch)):
        if low <= patch[mark, START] and patch[mark, END] <= high:
            value = value_address(store, edit.patch, mark)
            _insert_span(picked, patch[mark, START], patch[mark, END], value)
    if picked.count * gap > size:
        _thin(picked, gap)


def _pick_moved(
    worker: Worker, slot: int, start: int, end: int, shift: int, low: int, high: int
) -> None:
    """Add the marks of a stretch of nodes that moves by `shift`, if they land within the limits."""
    store = worker.run.store
    marks, end = marks_of(store, slot), min(end, high - shift)
    for mark in range(first_mark(marks, max(start, low - shift)), first_mark(marks, end)):
        value = value_address(store, slot, mark)
        add_span(worker.picked, marks[mark, START] + shift, marks[mark, END] + shift, value)


def _copy_span(spans: Spans, target: int, source: int) -> None:
    spans.start[target], spans.end[target] = spans.start[source], spans.end[source]
    spans.value[target] = spans.value[source]


def _insert_span(spans: Spans, start: int, end: int, value: int) -> None:
    at = spans.count
    while at > 0 and spans.start[at - 1] > start:
        _copy_span(spans, at, at - 1)
        at -= 1
    spans.start[at], spans.end[at], spans.value[at] = start, end, value
    spans.count += 1


def _thin(spans: Spans, gap: int) -> None:
    """Keep only the marks that have `gap` nodes that no kept mark inside them covers."""
    count = kept = spans.count  # the kept ones gather at the end, innermost first
    for span in range(count - 1, -1, -1):
        end = spans.end[span]
        uncovered, covered_to = end - spans.start[span], 0
        for inner in range(kept, count):
            if spans.start[inner] >= end:
                break
            if spans.start[inner] >= covered_to:
                covered_to = spans.end[inner]
                uncovered -= covered_to - spans.start[inner]
        if uncovered >= gap:
            kept -= 1
            _copy_span(spans, kept, span)
    spans.count = count - kept
    for span in range(count - kept):
        _copy_span(spans, span, kept + span)


def _write_marks(store: Store, spans: Spans, slot: int, shift: int) -> None:
    if spans.count == 0 and store.marks.capacity[slot] == 0:
        return  # small trees, which have no index, need not write to memory that threads share
    fit(store.marks, slot, spans.count * store.mark_bytes, 0)
    store.mark_count[slot] = spans.count
    marks = marks_of(store, slot)
    for mark in range(spans.count):
        marks[mark, START], marks[mark, END] = spans.start[mark] + shift, spans.end[mark] + shift
        move(value_address(store, slot, mark), spans.value[mark], store.mark_bytes - 8 * VALUE)
