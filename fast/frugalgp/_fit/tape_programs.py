"""Writes definitions and templates as the programs that the search's tapes record."""

import itertools
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from .._core.nodes import Leaf, Nodes, Op, fold
from .search.grammar import Programs
from .search.operations import NAMES
from .search.recording import APPLY, NUMBER, RAISE

Program: TypeAlias = tuple[tuple[int, float], ...]
"""Codes with their operands."""

_PLAIN = {Op.PDIV: Op.DIV, Op.PLOG: Op.LOG}


def _apply(name: str) -> Program:
    return ((APPLY, NAMES.index(name)),)


def program_of(
    nodes: Nodes,
    name: Callable[[str], Program],
    own: Callable[[Op, Sequence[Program]], Program | None] = lambda op, parts: None,
) -> Program:
    """A formula's program. `name` gives that of a name, and `own` that of a call that it knows."""

    def leaf(node: Leaf) -> Program:
        return name(node) if isinstance(node, str) else ((NUMBER, node),)

    def apply(op: Op, *parts: Program) -> Program:
        if (program := own(op, parts)) is not None:
            return program
        first, last = parts[0], parts[-1]
        if op is Op.NEG:
            return ((NUMBER, 0.0), *first, *_apply("sub"))
        if op is Op.POW and len(last) == 1 and last[0][0] == NUMBER and _is_round(last[0][1]):
            return (*first, (RAISE, last[0][1]))
        if op is Op.POW:
            return (*first, *_apply("log"), *last, *_apply("mul"), *_apply("exp"))
        if op is Op.IF:
            test = apply(Op.LESS, leaf(0.0), first)
            otherwise = apply(Op.MUL, apply(Op.SUB, leaf(1.0), test), last)
            return apply(Op.ADD, apply(Op.MUL, test, parts[1]), otherwise)
        return (*itertools.chain(*parts), *_apply(_PLAIN.get(op, op).name))

    return fold(nodes, leaf, apply)


def _is_round(exponent: float) -> bool:
    return exponent % 0.5 == 0 and abs(exponent) < 100


def packed_programs(programs: Sequence[Program]) -> Programs:
    """One a function, for the search."""
    steps = [step for program in programs for step in program]
    return Programs(
        starts=np.cumsum([0, *map(len, programs)], dtype=np.int64),
        codes=np.array([code for code, _ in steps], np.int64),
        operands=np.array([operand for _, operand in steps], np.float64),
    )
