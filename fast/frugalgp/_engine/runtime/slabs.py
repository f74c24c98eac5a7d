"""Small cells of memory that any worker may free, without a lock.

Cells of one size are cut from a *slab*. A freed cell goes on the list of whichever worker frees
it. Between generations, a sweep gives back the slabs in which every cell is free. A cell's first
word must be other than 0 for as long as it is in use.
"""

from ..._core.arrays import Ints
from ..._core.errors import OutOfMemoryError
from .memory import FREE, REALLOC
from .native import call, words_at
from .struct import Struct, ints

_LINE = 64  # bytes; every cell is a whole number of cache lines
_SLAB = 32 * 1024
_SIZES = 4 * 48
_NEXT, _CELL_BYTES, _CELLS = range(3)  # a slab's first words


class Slabs(Struct):
    """One worker's slabs and free lists."""

    free_cells: Ints
    """For each size, the first free cell. A free cell's second word is the next."""
    first: int = 0
    held: int = 0
    used: int = 0
    """Bytes allocated less bytes freed, which means something only summed over the workers."""
    realloc: int = REALLOC
    free: int = FREE


def new_slabs() -> Slabs:
    """A worker's allocator, which holds nothing yet."""
    return Slabs(free_cells=ints(_SIZES))


def allocate(slabs: Slabs, size: int) -> int:
    """The address of a cell of at least `size` bytes."""
    number, size = _rounded(size)
    if slabs.free_cells[number] == 0:
        _add_slab(slabs, size)
    cell: int = slabs.free_cells[number]
    slabs.free_cells[number] = words_at(cell, 2)[1]
    slabs.used += size
    return cell


def deallocate(slabs: Slabs, cell: int, size: int) -> None:
    """Free a cell that was allocated with this `size`."""
    number, size = _rounded(size)
    _push(slabs, number, cell)
    slabs.used -= size


def sweep(slabs: Slabs, everything: bool) -> None:
    """Give back the empty slabs, and list the others' free cells. Every worker must do it."""
    for number in range(_SIZES):
        slabs.free_cells[number] = 0
    slab, slabs.first = slabs.first, 0
    if everything:
        slabs.used = 0
    while slab:
        header = words_at(slab, 3)
        following = header[_NEXT]
        if everything or _is_empty(slab):
            slabs.held -= header[_CELLS] * header[_CELL_BYTES] + 2 * _LINE
            call(slabs.free, slab, 0, 0, 0, 0, 0)
        else:
            _adopt(slabs, slab)
        slab = following


def _rounded(size: int) -> tuple[int, int]:
    """The number and the bytes of the next size of cell. There are four to each doubling."""
    lines, doublings = (size + _LINE - 1) >> 6, 0
    while lines > 8:
        lines, doublings = (lines + 1) >> 1, doublings + 1
    return 4 * doublings + lines, _LINE * lines << doublings


def _push(slabs: Slabs, number: int, cell: int) -> None:
    words = words_at(cell, 2)
    words[0], words[1] = 0, slabs.free_cells[number]
    slabs.free_cells[number] = cell


def _cell(slab: int, index: int) -> int:
    address: int = (slab + 2 * _LINE & -_LINE) + index * words_at(slab, 3)[_CELL_BYTES]
    return address


def _add_slab(slabs: Slabs, size: int) -> None:
    count = max(_SLAB // size, 1)
    slab = call(slabs.realloc, 0, count * size + 2 * _LINE, 0, 0, 0, 0)
    if slab == 0:
        raise OutOfMemoryError("The system refused more memory for trees.")
    slabs.held += count * size + 2 * _LINE
    header = words_at(slab, 3)
    header[_CELL_BYTES], header[_CELLS] = size, count
    for index in range(count):
        words_at(_cell(slab, index), 1)[0] = 0
    _adopt(slabs, slab)


def _adopt(slabs: Slabs, slab: int) -> None:
    header = words_at(slab, 3)
    header[_NEXT], slabs.first = slabs.first, slab
    number = _rounded(header[_CELL_BYTES])[0]
    for index in range(header[_CELLS] - 1, -1, -1):
        if words_at(_cell(slab, index), 1)[0] == 0:
            _push(slabs, number, _cell(slab, index))


def _is_empty(slab: int) -> bool:
    used = 0
    for index in range(words_at(slab, 3)[_CELLS]):
        used |= words_at(_cell(slab, index), 1)[0]
    return used == 0
