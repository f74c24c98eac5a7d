"""Evaluating a child by following its one change up towards the root of its mum."""

from ..._core.arrays import Bytes, Floats
from ..._core.primitives import FIRST_UNARY
from ..generation.state import Worker
from ..runtime.memory import fit, reserve
from ..runtime.native import address_of, floats_at, move
from ..storage.edit import UNSETTLED, Edit, growth, size_of
from ..storage.flat import END, START, VALUE, code_of, first_mark, marks_of, spacing, value_address
from ..storage.subtrees import add_span, evaluate, evaluate_from, subtree_end
from . import kernels

_THREADBARE = 8  # an index is made anew when it has this many times fewer marks than it may


def climb(worker: Worker, edit: Edit, patch: int) -> Edit:
    """Return the edit with `settled` found, and with new marks for the child in slot `patch`.

    If the change reaches the root, `settled` is `UNSETTLED` and `worker.new` is the child's output.
    """
    store, first_leaf = worker.run.store, worker.run.rules.first_leaf
    code, old, new, sibling = code_of(store, edit.mum), worker.old, worker.new, worker.sibling
    start, end, grown = edit.start, edit.end, growth(edit)
    gap = spacing(store, size_of(store, edit))
    store.mark_count[patch] = 0
    _list_marks_before(worker, edit.mum, start)

    evaluate(worker, edit.mum, start, end, old)
    uncovered = evaluate(worker, edit.donor, edit.donor_start, edit.donor_end, new)
    while not kernels.agree(old, new):
        if uncovered >= gap:
            _note(worker, patch, start, end + grown, new)
            uncovered = 0
        if start == 0:
            start = UNSETTLED
            break
        is_first = code[start - 1] < first_leaf
        if is_first and code[start - 1] >= FIRST_UNARY:
            start -= 1
        else:
            if is_first:
                low, high, shift = end, subtree_end(worker, edit.mum, end), grown
                start, end = start - 1, high
            else:
                low, high, shift = _first_argument(worker, code, start), start, 0
                start = low - 1
            nodes = evaluate(worker, edit.mum, low, high, sibling)
            if nodes >= gap:
                _note(worker, patch, low + shift, high + shift, sibling)
            else:
                uncovered += nodes
        kernels.apply(code[start], old, sibling, is_first)
        kernels.apply(code[start], new, sibling, is_first)
        uncovered += 1
        worker.interpreted += 1
    return Edit(
        edit.mum, edit.start, edit.end, edit.donor, edit.donor_start, edit.donor_end, start, patch
    )


def _list_marks_before(worker: Worker, slot: int, position: int) -> None:
    marks = marks_of(worker.run.store, slot)
    worker.passed.count = mark = 0
    while mark < len(marks) and marks[mark, START] < position:
        if marks[mark, END] <= position:
            add_span(worker.passed, marks[mark, START], marks[mark, END], 0)
            mark = first_mark(marks, marks[mark, END])
        else:
            mark += 1


def _first_argument(worker: Worker, code: Bytes, second: int) -> int:
    """Where the sibling of the second argument at `second` starts."""
    passed, first_leaf = worker.passed, worker.run.rules.first_leaf
    at, subtrees = second, 0
    while True:
        stop = passed.end[passed.count - 1] if passed.count else 0
        if stop < at:
            at, subtrees = kernels.scan_back(code, first_leaf, at, stop, subtrees)
            if subtrees == 0:
                return at + 1
        passed.count -= 1
        at, subtrees = passed.start[passed.count], subtrees + 1


def _note(worker: Worker, patch: int, start: int, end: int, value: Floats) -> None:
    store = worker.run.store
    mark = store.mark_count[patch]
    reserve(store.marks, patch, (mark + 1) * store.mark_bytes)
    store.mark_count[patch] = mark + 1
    marks = marks_of(store, patch)
    marks[mark, START], marks[mark, END] = start, end
    move(value_address(store, patch, mark), address_of(value), store.mark_bytes - 8 * VALUE)


def renew_index(worker: Worker, slot: int) -> None:
    """Index a tree whose marks are too few to be of use. That costs one full evaluation."""
    run = worker.run
    store, size = run.store, run.store.size[slot]
    gap = spacing(store, size)
    if not run.surveys or size < run.incremental_from:
        return
    if size < _THREADBARE * gap * (store.mark_count[slot] + 1):
        return
    found = worker.picked
    kernels.survey(worker, code_of(store, slot), gap)
    fit(store.marks, slot, found.count * store.mark_bytes, 0)
    store.mark_count[slot] = count = found.count
    marks = marks_of(store, slot)
    for mark in range(count):
        marks[mark, START] = found.start[count - 1 - mark]
        marks[mark, END] = found.end[count - 1 - mark]
    for mark in range(count - 1, -1, -1):
        value = floats_at(value_address(store, slot, mark), run.data.rows)
        evaluate_from(worker, slot, marks[mark, START], marks[mark, END], mark + 1, value)
