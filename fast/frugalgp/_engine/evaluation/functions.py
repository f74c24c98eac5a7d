"""The run's functions, as tables by opcode for compiled code."""

import numpy as np

from ..._core.alphabet import Alphabet, Row
from ..._core.arrays import Floats, Ints
from ..._core.primitives import GATES, PRIMITIVES, Gate, Primitive
from ..runtime.native import BLOCK, LANES, address_of, aligned
from ..runtime.struct import Struct, ints

KERNELS: tuple[Primitive | Gate, ...] = (*PRIMITIVES, *GATES)

_BLOCK_BYTES = 4 * BLOCK
_ALL = -1


class FunctionTables(Struct):
    """A gate chooses, by its first argument, between two *cofactors*.

    Each is nothing, the second argument or the third, and may be inverted. Both of a leaf's are the
    leaf itself.
    """

    kernel: Ints
    """A built-in function's place in `KERNELS`."""
    native: Ints
    """The address of a definition's machine code, or 0."""
    sources: Ints
    """Four words: for each cofactor, an offset, and a mask for adding the stack's top to that."""
    inversions: Floats
    """Two vectors: whether just one cofactor is inverted, and whether that for a false is."""
    nothing: Floats


def _cofactor(row: Row, first: int, nothing: int) -> tuple[int, int, int]:
    """Its offset, mask and inversion, found by trying the gate."""
    if not isinstance(row, Gate):
        return nothing, 0, 0
    cases = np.array([[first] * 3, [0, _ALL, 0], [0, 0, _ALL]], np.int32).view(np.float32)
    inverted, *others = row.kernel(*cases[: row.arity]).view(np.int32).tolist()
    for argument, value in enumerate(others, 1):
        if value != inverted:
            return -argument * _BLOCK_BYTES, _ALL, inverted
    return nothing, 0, inverted


def new_tables(alphabet: Alphabet) -> FunctionTables:
    """The tables, with no definition compiled yet."""
    sources, inversions, nothing = (
        np.zeros((256, 4), np.int64),
        aligned(256 * 2 * LANES),
        aligned(BLOCK),
    )
    for opcode, row in enumerate(alphabet.rows if alphabet.kind == "boolean" else ()):
        true, false = (_cofactor(row, first, address_of(nothing)) for first in (_ALL, 0))
        sources[opcode] = *true[:2], *false[:2]
        inversions.view(np.int32).reshape(256, 2, LANES)[opcode] = [
            [true[2] ^ false[2]],
            [false[2]],
        ]
    numbers = [KERNELS.index(row) if row in KERNELS else -1 for row in alphabet.rows]
    return FunctionTables(
        kernel=np.array(numbers, np.int64),
        native=ints(len(numbers)),
        sources=sources.ravel(),
        inversions=inversions,
        nothing=nothing,
    )
