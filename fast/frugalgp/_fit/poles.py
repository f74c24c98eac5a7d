"""Finds where a formula must be infinite between two rows, however narrow the spike.

A divisor, or a logarithm's argument, that is positive in one row and negative in another passes
through zero on the way.
"""

import math
from typing import NamedTuple

import numpy as np

from .._formulas.nodes import Columns, Nodes, Op, Value, steps

# How much worse each kind makes a loss look, as a share. A logarithm grows only very near its pole.
_PENALTIES = {Op.DIV: 0.25, Op.PDIV: 0.25, Op.LOG: 0.05, Op.PLOG: 0.05}
_KEEP_ZEROS = (Op.MUL, Op.DIV, Op.PDIV, Op.NEG, Op.ABS, Op.SQRT, Op.POW)


class Poles(NamedTuple):
    """A formula's poles."""

    penalty: float
    removed: Nodes
    """The formula with a typical value in place of each part that makes a pole."""


def find_poles(nodes: Nodes, columns: Columns) -> Poles:
    """The poles that these rows prove."""
    penalty = 0.0
    stack: list[tuple[Nodes, bool]] = []  # each part, and whether it passes through zero
    for node, arguments, value in steps(nodes, columns):
        parts = [stack.pop() for _ in arguments][::-1]
        if isinstance(node, Op) and node in _PENALTIES and parts[-1][1]:
            penalty += _PENALTIES[node]
            parts[-1] = (_typical(arguments[-1]),), False
        inherits = node in _KEEP_ZEROS and any(has_zero for _, has_zero in parts)
        part = (*(inner for written, _ in parts for inner in written), node)
        stack.append((part, inherits or bool(value.min() < 0 < value.max())))
    return Poles(penalty, stack[0][0])


def _typical(values: Value) -> float:
    size = float(np.median(np.abs(values)))
    return size if 0 < size < math.inf else 1.0
