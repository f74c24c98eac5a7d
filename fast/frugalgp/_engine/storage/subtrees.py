"""Finding and evaluating subtrees, stepping over the marked ones."""

from ..._core.arrays import Floats
from ..evaluation import kernels
from ..generation.state import Spans, Worker
from .flat import END, START, code_of, first_mark, marks_of, value_address


def add_span(spans: Spans, start: int, end: int, value: int) -> None:
    """Put a subtree at the end of a list."""
    count = spans.count
    spans.start[count], spans.end[count], spans.value[count] = start, end, value
    spans.count = count + 1


def subtree_end(worker: Worker, slot: int, start: int) -> int:
    """The position just after the subtree that starts at `start`."""
    store, first_leaf = worker.run.store, worker.run.rules.first_leaf
    code, marks = code_of(store, slot), marks_of(store, slot)
    at, needed = start, 1
    while needed:
        mark = first_mark(marks, at)
        stop = marks[mark, START] if mark < len(marks) else len(code)
        at, needed = kernels.scan_forward(code, first_leaf, at, stop, needed)
        if needed:
            at, needed = marks[mark, END], needed - 1
    return at


def evaluate(worker: Worker, slot: int, start: int, end: int, out: Floats) -> int:
    """Write a subtree's value on every case, and return how many nodes had to be interpreted."""
    mark = first_mark(marks_of(worker.run.store, slot), start)
    return evaluate_from(worker, slot, start, end, mark, out)


def evaluate_from(worker: Worker, slot: int, start: int, end: int, mark: int, out: Floats) -> int:
    """Like `evaluate`, but trusting only the marks from number `mark` on."""
    store, known = worker.run.store, worker.known
    marks = marks_of(store, slot)
    known.count, nodes = 0, end - start
    while mark < len(marks) and marks[mark, START] < end:
        add_span(known, marks[mark, START], marks[mark, END], value_address(store, slot, mark))
        nodes -= marks[mark, END] - marks[mark, START]
        mark = first_mark(marks, marks[mark, END])
    kernels.interpret(worker, code_of(store, slot), start, end, out)
    worker.interpreted += nodes
    return nodes
