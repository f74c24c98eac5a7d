"""How a formula's value in each row changes with each of its constants, by the chain rule."""

from collections.abc import Sequence

import numpy as np

from .._core.arrays import Doubles
from .._formulas.evaluation import Value, steps
from .._formulas.nodes import Nodes, Op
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
            pending += _passed_down(node, slope, value, arguments[0], arguments[-1])
        elif position in slots:
            slopes[slots[position]] = slope
    slopes[~np.isfinite(slopes)] = 0
    return slopes


def _passed_down(op: Op, slope: Value, value: Value, a: Value, b: Value) -> list[Value]:
    """The slope for each argument of `value = op(a, b)`, given the slope for `value`."""
    match op:
        case Op.ADD:
            return [slope, slope]
        case Op.SUB:
            return [slope, -slope]
        case Op.MUL:
            return [slope * b, slope * a]
        case Op.DIV | Op.PDIV:
            return [share := slope / b, -share * value]
        case Op.POW:
            return [slope * value * b / a, slope * value * np.log(np.abs(a))]
        case Op.NEG:
            return [-slope]
        case Op.SQRT:
            return [slope * value / (2 * a)]
        case Op.ABS:
            return [slope * np.sign(a)]
        case Op.EXP:
            return [slope * value]
        case Op.LOG | Op.PLOG:
            return [slope / a]
        case Op.SIN:
            return [slope * np.cos(a)]
        case Op.COS:
            return [-slope * np.sin(a)]
