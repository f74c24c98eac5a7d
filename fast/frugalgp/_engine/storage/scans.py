"""Finds where subtrees start and end, by adding up arity − 1. `jit_scans` has the twins."""

import numpy as np

from ..._core.alphabet import surplus
from ..._core.arrays import Bytes
from ..._core.primitives import FIRST_UNARY

_SHORT_SCAN = 48  # most subtrees end this soon, before numpy would have started
_LONGEST_SCAN = 1 << 16


def _scan(nodes: Bytes, first_leaf: int, total: int, sign: int) -> tuple[int, int]:
    """Add `sign` × (arity − 1) a node until the total is 0. Return the count and the total."""
    done = 0
    for opcode in nodes[:_SHORT_SCAN].tolist():
        total += sign * ((opcode < FIRST_UNARY) - (opcode >= first_leaf))
        done += 1
        if total == 0:
            return done, 0
    while done < len(nodes):
        chunk = nodes[done : done + min(16 * done, _LONGEST_SCAN)]
        totals = np.cumsum(surplus(chunk, first_leaf), dtype=np.int32)
        is_zero = totals == -sign * total
        if is_zero.any():
            return done + int(is_zero.argmax()) + 1, 0
        done, total = done + len(chunk), total + sign * int(totals[-1])
    return done, total


def scan_forward(code: Bytes, first_leaf: int, at: int, stop: int, needed: int) -> tuple[int, int]:
    """Pass `needed` subtrees, halting at `stop`. Return the position and how many are still due."""
    count, needed = _scan(code[at:stop], first_leaf, needed, 1)
    return at + count, needed


def scan_back(code: Bytes, first_leaf: int, at: int, stop: int, subtrees: int) -> tuple[int, int]:
    """Go back to a function that is one argument short, halting at `stop` (which is before `at`).

    `subtrees` counts the whole subtrees passed so far. Return the position, and the count there:
    0 if the function was found.
    """
    count, subtrees = _scan(code[stop:at][::-1], first_leaf, subtrees, -1)
    return at - count, subtrees


def summarise(code: Bytes, first_leaf: int) -> tuple[int, int]:
    """The sum of arity − 1 over some nodes, and the lowest running total, which starts at 0."""
    totals = np.cumsum(surplus(code, first_leaf), dtype=np.int32)
    return int(totals[-1]), int(totals.min(initial=0))
