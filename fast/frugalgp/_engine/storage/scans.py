"""Finds where subtrees start and end, by adding up arity − 1. `jit_scans` has the twins."""

import numpy as np
from numpy.typing import NDArray

from ..._core.alphabet import Alphabet
from ..._core.arrays import Bytes, Ints
from ..._core.primitives import FIRST_UNARY
from ..runtime.struct import Struct

_SHORT_SCAN = 48  # most subtrees end this soon, before numpy would have started
_LONGEST_SCAN = 1 << 16


class Arities(Struct):
    """How many arguments each opcode takes."""

    first_leaf: int
    surplus: Ints
    """By opcode, the arity less one."""
    is_plain: int
    """Whether only + − × ÷ take more than one. Two comparisons then do for many nodes at once."""

    def __init__(self, alphabet: Alphabet) -> None:
        surplus, first_leaf = alphabet.surplus.astype(np.int64), alphabet.first_leaf
        is_plain = not surplus[FIRST_UNARY:first_leaf].any()
        super().__init__(first_leaf=first_leaf, surplus=surplus, is_plain=is_plain)
        self.listed: list[int] = surplus.tolist()
        self._small = alphabet.surplus

    def of(self, nodes: Bytes) -> NDArray[np.int8]:
        """Each node's arity, less one. Not for compiled code."""
        if self.is_plain:
            return (nodes < FIRST_UNARY).view(np.int8) - (nodes >= self.first_leaf).view(np.int8)
        return self._small.take(nodes)


def _scan(nodes: Bytes, arities: Arities, total: int, sign: int) -> tuple[int, int]:
    """Add `sign` × (arity − 1) a node until the total is down to 0. Return the count and that."""
    done, surplus = 0, arities.listed
    for opcode in nodes[:_SHORT_SCAN].tolist():
        total += sign * surplus[opcode]
        done += 1
        if total <= 0:
            return done, 0
    while done < len(nodes):
        chunk = nodes[done : done + min(16 * done, _LONGEST_SCAN)]
        totals = np.cumsum(arities.of(chunk), dtype=np.int32)
        is_down = totals <= -total if sign > 0 else totals >= total
        if is_down.any():
            return done + int(is_down.argmax()) + 1, 0
        done, total = done + len(chunk), total + sign * int(totals[-1])
    return done, total


def scan_forward(code: Bytes, arities: Arities, at: int, stop: int, needed: int) -> tuple[int, int]:
    """Pass `needed` subtrees, halting at `stop`. Return the position and how many are still due."""
    count, needed = _scan(code[at:stop], arities, needed, 1)
    return at + count, needed


def scan_back(code: Bytes, arities: Arities, at: int, stop: int, subtrees: int) -> tuple[int, int]:
    """Go back to a function that is short of arguments, halting at `stop` (which is before `at`).

    `subtrees` counts the whole subtrees passed so far. Return the position, and the count there:
    0 if the function was found.
    """
    count, subtrees = _scan(code[stop:at][::-1], arities, subtrees, -1)
    return at - count, subtrees


def summarise(code: Bytes, arities: Arities) -> tuple[int, int]:
    """The sum of arity − 1 over some nodes, and the lowest running total, which starts at 0."""
    totals = np.cumsum(arities.of(code), dtype=np.int32)
    return int(totals[-1]), int(totals.min(initial=0))
