"""A formula whose constants have names, so that one can stand in several places."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

from .._core.nodes import Node, Nodes, Op, fold


def own_name(number: int | str) -> str:
    """A name for a constant, which no column is likely to have."""
    return f"\0{number}"


class Parametrised(NamedTuple):
    """The nodes hold the constants' names, as they do the columns'."""

    nodes: Nodes
    values: Mapping[str, float]

    @classmethod
    def of(cls, nodes: Nodes, prefix: str = "") -> Self:
        """Name every constant but the round exponents, such as 2 and 1.5."""
        named: list[Node] = list(nodes)
        values = {}
        for position, node in enumerate(nodes):
            is_exponent = nodes[position + 1 : position + 2] == (Op.POW,)
            if isinstance(node, float) and not (is_exponent and node % 0.5 == 0):
                named[position] = name = own_name(f"{prefix}{position}")
                values[name] = node
        return cls(tuple(named), values)

    def with_values(self, values: Iterable[float]) -> Self:
        """The same form with other values, in the order of its own."""
        return self._replace(values=dict(zip(self.values, map(float, values), strict=True)))

    def pinned(self, values: Mapping[str, float]) -> Self:
        """The same form with these constants as plain numbers."""
        nodes = tuple(values.get(n, n) if isinstance(n, str) else n for n in self.nodes)
        return type(self)(nodes, {k: v for k, v in self.values.items() if k not in values})

    def formula(self) -> Nodes:
        """The formula with the values written in, and no sign that they make needless."""
        return fold(self.pinned(self.values).nodes, lambda leaf: (leaf,), _joined)


def _joined(op: Op, *parts: Nodes) -> Nodes:
    last = parts[-1]
    if op is Op.NEG and len(last) == 1 and isinstance(last[0], float):
        return (0.0 - last[0],)
    if (
        op in (Op.ADD, Op.SUB)
        and isinstance(first := last[0], float)
        and first < 0
        and _leads(last)
    ):
        return (*parts[0], -first, *last[1:], Op.SUB if op is Op.ADD else Op.ADD)
    return (*(node for part in parts for node in part), op)


def _leads(nodes: Nodes) -> bool:
    """Whether the first node is a factor of the whole."""
    return fold(nodes, lambda _: True, lambda op, first, *_: first and op in (Op.MUL, Op.DIV))
