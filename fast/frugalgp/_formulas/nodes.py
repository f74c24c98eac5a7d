"""A formula as a flat sequence of nodes, and the one way to walk it, which does not recurse."""

from collections.abc import Callable
from typing import TypeAlias, TypeVar

from .._core.primitives import Op as Op

T = TypeVar("T")

Leaf: TypeAlias = str | float
"""A variable's name, or a finite constant."""
Node: TypeAlias = Op | Leaf
Nodes: TypeAlias = tuple[Node, ...]
"""Postfix order: every operator follows its arguments."""


def fold(nodes: Nodes, leaf: Callable[[Leaf], T], apply: Callable[..., T]) -> T:
    """Combine from the leaves up, calling `leaf(node)` or `apply(op, *arguments)` in node order."""
    stack: list[T] = []
    for node in nodes:
        if isinstance(node, Op):
            stack[-node.arity :] = [apply(node, *stack[-node.arity :])]
        else:
            stack.append(leaf(node))
    return stack[0]


def joined(op: Op, *arguments: Nodes) -> Nodes:
    """The formula that applies any row of the table to these."""
    ending = (op,) if op.exponent is None else (op.exponent, Op.POW)
    return (*(node for argument in arguments for node in argument), *ending)


def variables(nodes: Nodes) -> tuple[str, ...]:
    """The names in use, in order of first use."""
    return tuple(dict.fromkeys(node for node in nodes if isinstance(node, str)))


def printed_size(nodes: Nodes) -> int:
    """Every name, number, operator and function in the text, a number's minus sign included."""
    return len(nodes) + sum(isinstance(node, float) and node < 0 for node in nodes)


def is_whole(node: Node) -> bool:
    """Whether the node is a constant without a fraction."""
    return isinstance(node, float) and node.is_integer()
