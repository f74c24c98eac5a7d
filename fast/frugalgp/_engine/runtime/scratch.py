"""A worker's own memory, which grows with the trees that it meets."""

from collections.abc import Iterator

from ..._core.arrays import Ints
from .memory import Blocks, reserve
from .native import move, table_at
from .struct import Struct

_LINE = 64  # bytes


class Scratch(Struct):
    """One block, used as raw bytes or as a list of rows of three words."""

    blocks: Blocks
    block: int
    count: int = 0

    def room(self, size: int) -> int:
        """The block's address, once it holds `size` bytes. It keeps its contents if it moves."""
        if self.blocks.capacity[self.block] < size:
            reserve(self.blocks, self.block, size)
        address: int = self.blocks.address[self.block]
        return address

    def aligned_room(self, size: int) -> int:
        """Like `room`, from a cache line's start. A vector across two lines is slow to reload."""
        old, kept = self.blocks.address[self.block], self.blocks.capacity[self.block] - _LINE
        new = self.room(size + _LINE)
        if (new - old) % _LINE and kept > 0:
            move(new + (-new & _LINE - 1), new + (-old & _LINE - 1), kept)
        return new + (-new & _LINE - 1)

    def rows(self) -> Ints:
        """The list, until the next `append`."""
        return table_at(self.blocks.address[self.block], self.count, 3)

    def append(self, a: int, b: int, c: int) -> None:
        """Add a row at the end."""
        last = self.count
        self.count = last + 1
        rows = table_at(self.room(24 * (last + 1)), last + 1, 3)
        rows[last, 0], rows[last, 1], rows[last, 2] = a, b, c


def scratch_spaces(blocks: Blocks) -> Iterator[Scratch]:
    """One for each block, so that the owner of the blocks can count and free them all."""
    return (Scratch(blocks=blocks, block=block) for block in range(len(blocks.address)))
