"""How a formula's value in each row changes with each of its constants, by the chain rule."""

from collections.abc import Sequence

import numpy as np

from .._core.arrays import Doubles
from .._formulas.nodes import Nodes, Op, Value, steps
from .rows import Rows


def free_constants(nodes: Nodes) -> list[int]:
    """The positions of the constants to fit: all but round exponents, such as 2 and 1.5."""
    return [
        position
        for position, node in enumerate(nodes)
        if isinstance(node, float) and not (is_exponent(nodes, position) and node % 0.25 == 0)
    ]


def is_exponent(nodes: Nodes, position: int) -> bool:
    """Whether the leaf at this position is the exponent of a power."""
    return nodes[position + 1 : position + 2] == (Op.POW,)


def with_constants(nodes: Nodes, positions: Sequence[int], values: Sequence[float]) -> Nodes:
    """The formula with other constants at these positions."""
    changed = list(nodes)
    for position, value in zip(positions, values, strict=True):
        changed[position] = value
    return tuple(changed)


def jacobian(nodes: Nodes, positions: Sequence[int], rows: Rows) -> Doubles:
    """A row of slopes for each of these constants. A slope that is not finite counts as 0."""
    slopes = np.empty((len(positions), len(rows)))
    slots = {position: slot for slot, position in enumerate(positions)}
    pending: list[Value] = [np.float64(1)]
    for position, (node, arguments, value) in reversed(list(enumerate(steps(nodes, rows.columns)))):
        slope = pending.pop()
        if isinstance(node, Op):
            pending += node.slopes(slope, value, *arguments)
        elif position in slots:
            slopes[slots[position]] = slope
    slopes[~np.isfinite(slopes)] = 0
    return slopes
