"""Gives a formula more constants, at values that change next to nothing, for polishing to use.

Evolution finds the shape t/v far sooner than the constant in t/(v - 0.043).
"""

from collections.abc import Collection
from itertools import chain

from .._formulas.nodes import Node, Nodes, Op

_NUDGE = 1e-9  # a round exponent is not fitted, so it is moved off its value


def with_extra_constants(nodes: Nodes, functions: Collection[str]) -> list[Nodes]:
    """The formula with offsets, with factors, and with any powers that the functions can make."""
    forms = [tuple(chain.from_iterable(map(change, nodes))) for change in (_offset, _factor)]
    if "exp" in functions and "log" in functions:
        forms.append(_free_exponents(nodes))
    return [form for form in forms if form != nodes]


def _offset(node: Node) -> Nodes:
    return (node, 0.0, Op.ADD) if isinstance(node, str) else (node,)


def _factor(node: Node) -> Nodes:
    if node in (Op.SIN, Op.COS):
        return (1.0, Op.MUL, 0.0, Op.ADD, node)
    return (1.0, Op.MUL, node) if node in (Op.ADD, Op.SUB, Op.EXP) else (node,)


def _free_exponents(nodes: Nodes) -> Nodes:
    freed: list[Node] = []
    for node in nodes:
        if node is Op.POW and isinstance(exponent := freed[-1], float) and exponent % 2 != 1:
            freed[-1:] = [exponent + _NUDGE, node]
        elif node is Op.DIV:
            freed += [1 + _NUDGE, Op.POW, node]
        else:
            freed += [0.5 + _NUDGE, Op.POW] if node is Op.SQRT else [node]
    return tuple(freed)
