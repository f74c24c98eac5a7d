"""What each operator computes. The protections are the engine's (spec, sections 4 and 8)."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from .._core.arrays import Doubles
from .nodes import Node, Nodes, Op, is_whole

Columns: TypeAlias = Mapping[str, Doubles]
Value: TypeAlias = Any
"""One float64 a row, or a single one for a part that has no variable."""


def divide(top: Value, bottom: Value) -> Value:
    """The quotient, or 1 where `bottom` is zero."""
    return top / bottom if bottom.all() else np.where(bottom == 0, 1.0, top / bottom)


def _log(value: Value) -> Value:
    return np.log(np.abs(value) if value.all() else np.where(value == 0, 1.0, np.abs(value)))


_ARITHMETIC: dict[Op, Callable[..., Value]] = {
    Op.ADD: np.add,
    Op.SUB: np.subtract,
    Op.MUL: np.multiply,
    Op.DIV: divide,
    Op.POW: np.power,
    Op.NEG: np.negative,
    Op.SQRT: lambda value: np.sqrt(np.abs(value)),
    Op.ABS: np.abs,
    Op.EXP: np.exp,
    Op.LOG: _log,
    Op.SIN: np.sin,
    Op.COS: np.cos,
    Op.PDIV: divide,
    Op.PLOG: _log,
}


def steps(nodes: Nodes, columns: Columns) -> Iterator[tuple[Node, list[Value], Value]]:
    """Each node with its arguments' values and its own. The caller silences numpy's warnings."""
    stack: list[Value] = []
    for position, node in enumerate(nodes):
        if isinstance(node, Op):
            arguments = stack[-node.arity :]
            del stack[-node.arity :]
            if node is Op.POW and not is_whole(nodes[position - 1]):
                value = np.power(np.abs(arguments[0]), arguments[1])
            else:
                value = _ARITHMETIC[node](*arguments)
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
