"""`Trees` that each have a block of memory to themselves, at a byte a node."""

from collections.abc import Callable, Iterator

from ..._core.arrays import Bytes, Floats
from ..runtime.memory import exchange, fit, misfit, reserve
from ..runtime.native import address_of, move, prefetch
from ..runtime.scratch import Scratch
from ..runtime.struct import Struct
from ..scheme.buffers import NO_BUFFER, Pool
from .flat_edits import copy_out
from .scans import Arities, scan_back, scan_forward
from .slots import Slots, code_of, first_mark, marks_of, new_slots, spacing, value_address
from .trees import END, START, VALUE, Edit, size_of

_FIND_FROM = 4000  # nodes
_LOOK_AT = 100  # idle buffers, which keeps the critical section O(1)
_THREADBARE = 8  # an index is made anew when it has this many times fewer marks than it may


class FlatTrees(Struct):
    """`trees.Trees` says what each method does."""

    slots: Slots
    arities: Arities
    passed: Scratch
    """The outermost marked subtrees to the left of a climb."""
    picked: Scratch
    """The marks that a child is to have."""

    def size(self, slot: int) -> int:
        size: int = self.slots.size[slot]
        return size

    def opcode(self, slot: int, position: int) -> int:
        return int(code_of(self.slots, slot)[position])

    def subtree_end(self, slot: int, start: int) -> int:
        code, marks = code_of(self.slots, slot), marks_of(self.slots, slot)
        at, needed = start, 1
        while needed:
            mark = first_mark(marks, at)
            stop = marks[mark, START] if mark < len(marks) else len(code)
            at, needed = scan_forward(code, self.arities, at, stop, needed)
            if needed:
                at, needed = marks[mark, END], needed - 1
        return at

    def read(self, slot: int, start: int, end: int, marks_from: int, stretches: Scratch) -> int:
        address, marks = self.slots.code.address[slot], marks_of(self.slots, slot)
        stretches.count, nodes, mark = 0, end - start, first_mark(marks, marks_from)
        while mark < len(marks) and marks[mark, START] < end:
            if start < marks[mark, START]:
                stretches.append(address + start, marks[mark, START] - start, 0)
            stretches.append(value_address(self.slots, slot, mark), 0, 0)
            nodes -= marks[mark, END] - marks[mark, START]
            start = marks[mark, END]
            mark = first_mark(marks, start)
        if start < end:
            stretches.append(address + start, end - start, 0)
        return nodes

    def blank(self, slot: int, size: int) -> Bytes:
        slots = self.slots
        fit(slots.code, slot, size, 0)
        slots.size[slot], slots.mark_count[slot] = size, 0
        return code_of(slots, slot)

    def seal(self, slot: int) -> None:
        """The tree was written where it stays."""

    def extract(
        self, tree: Edit, start: int, end: int, slot: int, before: Bytes, after: Bytes
    ) -> None:
        copy_out(self.slots, self.picked, tree, start, end, slot, len(before), len(after))
        address = self.slots.code.address[slot]
        move(address, address_of(before), len(before))
        move(address + len(before) + end - start, address_of(after), len(after))

    def prepare(self, slot: int, size: int, pool: Pool) -> None:
        """Take the idle memory that fits best: page faults cost more than copying the tree."""
        if size < _FIND_FROM:
            return
        blocks = self.slots.code
        best, other, looked = slot, pool.first_free, 0
        least = misfit(blocks, slot, size)
        while least and other != NO_BUFFER and looked < _LOOK_AT:
            if misfit(blocks, other, size) < least:
                best, least = other, misfit(blocks, other, size)
            other, looked = pool.next_free[other], looked + 1
        exchange(blocks, slot, best)

    def prefetch(self, slot: int, nodes: bool) -> None:
        slots = self.slots
        if nodes:
            prefetch(slots.code.address[slot])
            prefetch(slots.code.address[slot] + 63)
            return
        prefetch(address_of(slots.code.address) + 8 * slot)
        prefetch(address_of(slots.code.capacity) + 8 * slot)
        prefetch(address_of(slots.size) + 8 * slot)

    def build(self, edit: Edit, slot: int) -> None:
        copy_out(self.slots, self.picked, edit, 0, size_of(self, edit), slot, 0, 0)

    def spacing(self, size: int) -> int:
        return spacing(self.slots, size)

    def wants_marks(self, slot: int) -> bool:
        size, count = self.size(slot), self.slots.mark_count[slot]
        return bool(size >= _THREADBARE * self.spacing(size) * (count + 1))

    def lay_marks(self, slot: int, subtrees: Scratch) -> None:
        slots, found, count = self.slots, subtrees.rows(), subtrees.count
        fit(slots.marks, slot, count * slots.mark_bytes, 0)
        slots.mark_count[slot] = count
        marks = marks_of(slots, slot)
        for mark in range(count):
            row = count - 1 - mark
            marks[mark, START], marks[mark, END] = found[row, START], found[row, END]
            found[row, VALUE] = value_address(slots, slot, mark)

    def begin_climb(self, edit: Edit, patch: int) -> None:
        marks = marks_of(self.slots, edit.mum)
        self.slots.mark_count[patch] = self.passed.count = mark = 0
        while mark < len(marks) and marks[mark, START] < edit.start:
            if marks[mark, END] <= edit.start:
                self.passed.append(marks[mark, START], marks[mark, END], 0)
                mark = first_mark(marks, marks[mark, END])
            else:
                mark += 1

    def parent(self, slot: int, start: int) -> int:
        code, passed = code_of(self.slots, slot), self.passed
        if code[start - 1] < self.arities.first_leaf:
            return start - 1
        marked, at, subtrees = passed.rows(), start, 0
        while True:
            stop = marked[passed.count - 1, END] if passed.count else 0
            if stop < at:
                at, subtrees = scan_back(code, self.arities, at, stop, subtrees)
                if subtrees == 0:
                    return at
            passed.count -= 1
            at, subtrees = marked[passed.count, START], subtrees + 1

    def mark(self, patch: int, start: int, end: int, value: Floats) -> None:
        slots = self.slots
        mark = slots.mark_count[patch]
        reserve(slots.marks, patch, (mark + 1) * slots.mark_bytes)
        slots.mark_count[patch] = mark + 1
        marks = marks_of(slots, patch)
        marks[mark, START], marks[mark, END] = start, end
        move(value_address(slots, patch, mark), address_of(value), 4 * len(value))

    def unmark(self, slot: int, start: int) -> None:
        """A mark knows its end, so `build` finds the wrong ones from the edit's `settled`."""


def flat_trees(
    count: int, large: int, rows: int, arities: Arities
) -> Callable[[Iterator[Scratch]], FlatTrees]:
    """Make empty slots, about `large` of them for whole trees, and a maker of workers' views."""
    slots = new_slots(count, large, rows)
    return lambda spaces: FlatTrees(
        slots=slots, arities=arities, passed=next(spaces), picked=next(spaces)
    )
