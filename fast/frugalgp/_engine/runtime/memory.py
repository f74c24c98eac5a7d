"""Numbered blocks of memory that workers resize without the GIL.

A block costs what it holds. On Linux a large one is a mapping of its own, which grows without a
copy and whose pages go back to the system as it shrinks. Any other block comes from `realloc`,
as do all those of a population for which the process has too few mappings left.
"""

import mmap
import sys
import threading
import weakref

from ..._core.arrays import Ints
from ..._core.errors import OutOfMemoryError
from .native import LIBC, call, function_address, move
from .struct import Struct, ints

CAN_TRIM = hasattr(LIBC, "malloc_trim")  # only glibc has it

_MAP_FROM = 32 * 1024  # below this, whole pages waste too much
_NEVER = 2**62
_MOST_MAPPINGS = 40_000  # Linux allows a process 65,530 by default
_LARGEST_IN_HEAP = 31 << 20
_PAGE = mmap.PAGESIZE
_READ_WRITE, _MAY_MOVE, _MAP_FAILED = 3, 1, -1
_PRIVATE = getattr(mmap, "MAP_PRIVATE", 0) | getattr(mmap, "MAP_ANONYMOUS", 0)


REALLOC, FREE = (function_address(function) for function in (LIBC.realloc, LIBC.free))
_MMAP, _MREMAP, _MUNMAP = (
    function_address(getattr(LIBC, name)) if sys.platform == "linux" else 0
    for name in ("mmap", "mremap", "munmap")
)

_claims: dict[int, int] = {}  # for each `Blocks` that is alive, how many mappings it may make
_claiming = threading.Lock()


class Blocks(Struct):
    """Each block has one user at a time, so resizing takes no lock."""

    address: Ints
    capacity: Ints
    map_from: int = _NEVER
    """A block of this capacity or more is a mapping."""
    realloc: int = REALLOC
    free: int = FREE
    mmap: int = _MMAP
    mremap: int = _MREMAP
    munmap: int = _MUNMAP


def new_blocks(count: int, large: int) -> Blocks:
    """`count` empty blocks, of which about `large` may grow large."""
    blocks = Blocks(address=ints(count), capacity=ints(count))
    if large and _MMAP:
        with _claiming:
            if sum(_claims.copy().values()) + large <= _MOST_MAPPINGS:
                blocks.map_from, _claims[blocks.pointer] = _MAP_FROM, large
                weakref.finalize(blocks, _claims.pop, blocks.pointer)
            else:
                serve_from_heap(_LARGEST_IN_HEAP)
    return blocks


def serve_from_heap(size: int) -> None:
    """Stop glibc from mapping blocks up to this size, and let its heaps keep twice that free.

    It does both for any size of block that it has once unmapped.
    """
    call(FREE, call(REALLOC, 0, size, 0, 0, 0, 0), 0, 0, 0, 0, 0)


def misfit(blocks: Blocks, block: int, size: int) -> int:
    """How many bytes too small or too large a block is to hold `size` and little more."""
    capacity: int = blocks.capacity[block]
    slack = size // 16 + (_PAGE if capacity >= blocks.map_from else 256)
    return max(size - capacity, capacity - size - slack, 0)


def fit(blocks: Blocks, block: int, size: int, keep: int) -> None:
    """Make a block hold `size` bytes and little more, keeping its first `keep`."""
    if misfit(blocks, block, size):
        _resize(blocks, block, size + size // 32 + 64, keep)


def reserve(blocks: Blocks, block: int, size: int) -> None:
    """Make a block of scratch space hold at least `size` bytes, keeping what it has."""
    if blocks.capacity[block] < size:
        _resize(blocks, block, size + size // 2, blocks.capacity[block])


def discard(blocks: Blocks, block: int) -> None:
    """Give a block's memory back."""
    if blocks.capacity[block] >= blocks.map_from:
        call(blocks.munmap, blocks.address[block], blocks.capacity[block], 0, 0, 0, 0)
    elif blocks.capacity[block]:
        call(blocks.free, blocks.address[block], 0, 0, 0, 0, 0)
    blocks.address[block] = blocks.capacity[block] = 0


def discard_all(blocks: Blocks) -> None:
    """Give every block's memory back."""
    for block in blocks.capacity.nonzero()[0].tolist():
        discard(blocks, block)


def exchange(blocks: Blocks, a: int, b: int) -> None:
    """Swap two blocks' memory."""
    blocks.address[a], blocks.address[b] = blocks.address[b], blocks.address[a]
    blocks.capacity[a], blocks.capacity[b] = blocks.capacity[b], blocks.capacity[a]


def _resize(blocks: Blocks, block: int, capacity: int, keep: int) -> None:
    old, old_capacity = blocks.address[block], blocks.capacity[block]
    mapped = capacity >= blocks.map_from
    if mapped:
        capacity += -capacity % _PAGE
    same_kind = mapped == (old_capacity >= blocks.map_from)
    if not mapped:
        new = call(blocks.realloc, old if same_kind else 0, capacity, 0, 0, 0, 0)
    elif same_kind:
        new = call(blocks.mremap, old, old_capacity, capacity, _MAY_MOVE, 0, 0)
    else:
        new = call(blocks.mmap, 0, capacity, _READ_WRITE, _PRIVATE, -1, 0)
    if new == 0 or new == _MAP_FAILED:
        raise OutOfMemoryError("The system refused more memory for trees.")
    if not same_kind:
        move(new, old, keep)
        discard(blocks, block)
    blocks.address[block], blocks.capacity[block] = new, capacity


def trim_heap() -> None:
    """Have glibc return the free pages of its heap, which it otherwise keeps."""
    if CAN_TRIM:
        LIBC.malloc_trim(0)
