"""Compiled twins of `scans`."""

from ..._core.arrays import Bytes
from ..._core.primitives import FIRST_UNARY
from ..runtime.jit.twins import helper, twin_of
from . import scans


@helper
def surplus_at(code: Bytes, at: int, first_leaf: int) -> int:
    """A node's arity, less one."""
    opcode = code[at]
    return int(opcode < FIRST_UNARY) - int(opcode >= first_leaf)


@twin_of(scans.scan_forward)
def _scan_forward(code: Bytes, first_leaf: int, at: int, stop: int, needed: int) -> tuple[int, int]:
    while needed and at < stop:
        needed += surplus_at(code, at, first_leaf)
        at += 1
    return at, needed


@twin_of(scans.scan_back)
def _scan_back(code: Bytes, first_leaf: int, at: int, stop: int, subtrees: int) -> tuple[int, int]:
    while True:
        at -= 1
        subtrees -= surplus_at(code, at, first_leaf)
        if subtrees == 0 or at == stop:
            return at, subtrees
