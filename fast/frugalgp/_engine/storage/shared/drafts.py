"""Gathers nodes and marks, and cuts them into pieces."""

from ...._core.arrays import Bytes
from ...runtime.native import address_of, move
from ...runtime.scratch import Scratch
from ...runtime.struct import Struct
from ..scans import summarise
from ..trees import START, VALUE
from .rope import EMPTY, Ropes, at, join, new_piece, nodes_of, offsets_of, value_of

LARGEST_PIECE = 1024  # nodes
SMALLEST_PIECE = LARGEST_PIECE // 4  # unless it is a whole tree
DRAFT_NODES = 8 * LARGEST_PIECE  # the most that an edit gathers is about six pieces


class Draft(Struct):
    """The values of its marks stay where they are, and must last until it is finished."""

    ropes: Ropes
    nodes: Bytes
    size: int = 0
    marks: Scratch

    def add_nodes(self, nodes: Bytes) -> None:
        """Add nodes that have no marks."""
        move(address_of(self.nodes) + self.size, address_of(nodes), len(nodes))
        self.size += len(nodes)

    def add_part(self, piece: int, start: int, end: int) -> None:
        """Add some of a piece, with its marks."""
        offsets = offsets_of(piece)
        for mark in range(len(offsets)):
            if start <= offsets[mark] < end:
                value = value_of(self.ropes, piece, mark)
                self.marks.append(self.size + offsets[mark] - start, 0, value)
        self.add_nodes(nodes_of(piece)[start:end])

    def set_mark(self, start: int, value: int) -> None:
        """Put the value at this address in place of any mark here. 0 leaves none."""
        self.marks.append(start, 0, value)
        rows, kept = self.marks.rows(), 0
        for row in range(len(rows) - 1):
            if rows[row, START] != start:
                rows[kept, START], rows[kept, VALUE] = rows[row, START], rows[row, VALUE]
                kept += 1
        self.marks.count = kept + (value != 0)
        if value:
            while kept and rows[kept - 1, START] > start:
                rows[kept, START], rows[kept, VALUE] = rows[kept - 1, START], rows[kept - 1, VALUE]
                kept -= 1
            rows[kept, START], rows[kept, VALUE] = start, value

    def finish(self) -> int:
        """A rope of equal pieces, as few as will do. The draft is then empty."""
        rope, marks, first = EMPTY, self.marks.rows(), 0
        count = (self.size + LARGEST_PIECE - 1) // LARGEST_PIECE
        for number in range(count):
            start, end, stop = self.size * number // count, self.size * (number + 1) // count, first
            while stop < len(marks) and marks[stop, START] < end:
                stop += 1
            rope, first = join(self.ropes, rope, self._piece(start, end, first, stop)), stop
        self.size = self.marks.count = 0
        return rope

    def _piece(self, start: int, end: int, first: int, stop: int) -> int:
        ropes, nodes, marks = self.ropes, self.nodes[start:end], self.marks.rows()
        piece = new_piece(ropes, end - start, stop - first)
        at(piece).surplus, at(piece).lowest = summarise(nodes, ropes.arities)
        move(address_of(nodes_of(piece)), address_of(nodes), len(nodes))
        for mark in range(stop - first):
            offsets_of(piece)[mark] = marks[first + mark, START] - start
            move(value_of(ropes, piece, mark), marks[first + mark, VALUE], ropes.value_bytes)
        return piece
