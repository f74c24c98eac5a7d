"""Computes a formula in float64. The protections are the engine's (spec, sections 4 and 8)."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from .._core.arrays import Doubles
from .._core.primitives import Value as Value
from .nodes import Node, Nodes, Op, is_whole

Columns: TypeAlias = Mapping[str, Doubles]


def steps(nodes: Nodes, columns: Columns) -> Iterator[tuple[Node, list[Value], Value]]:
    """Each node with its arguments' values and its own. The caller silences numpy's warnings."""
    stack: list[Value] = []
    for position, node in enumerate(nodes):
        if isinstance(node, Op):
            arguments = stack[-node.arity :]
            del stack[-node.arity :]
            if node is Op.POW and not is_whole(nodes[position - 1]):
                value = node.compute(np.abs(arguments[0]), arguments[1])
            else:
                value = node.compute(*arguments)
        else:
            arguments, value = [], columns[node] if isinstance(node, str) else np.float64(node)
        stack.append(value)
        yield node, arguments, value


def evaluate(nodes: Nodes, columns: Columns, rows: int) -> Doubles:
    """The formula's value in each row. Overflow gives inf or NaN, without a warning."""
    result = np.empty(rows)
    with np.errstate(all="ignore"):
        for _, _, value in steps(nodes, columns):
            last = value
    result[:] = last
    return result
