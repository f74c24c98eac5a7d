"""Removes needless constants from a formula, or adds missing ones, to find a law's natural form."""

from collections.abc import Callable, Collection, Iterator
from itertools import chain

import numpy as np

from .._core.nodes import Node, Nodes, Op, printed_size
from .._formulas.algebra import simplify
from .linear import NormalEquations
from .objective import Objective
from .polish import free_constants, is_exponent, jacobian, polish, with_constants

_EVIDENCE = 3.0  # what a constant must be worth to stay, as in `Objective.allowing`
_DAMPING = 1e-12
_ALWAYS_TRIED = 1e-9  # damping hides a rise in squared error that is smaller than this
_TRIES, _STEPS = 4, 6

_NUDGE = 1e-9  # a round exponent is not fitted, so it is moved off its value


def snap(nodes: Nodes, objective: Objective, should_stop: Callable[[], bool]) -> Nodes:
    """Set constants to 0 or ±1, and exponents to halves, while the fit stays as good."""
    columns = objective.rows.columns
    while not should_stop():
        allowed = objective.allowing(loss := objective(nodes), _EVIDENCE)
        for trial in _trials(nodes, objective, 2 * abs(allowed / loss - 1) if loss else 0):
            trial = simplify(polish(simplify(trial, columns), objective, _STEPS), columns)
            if _complexity(trial) < _complexity(nodes) and objective(trial) <= allowed:
                nodes = trial
                break
        else:
            break
    return nodes


def _complexity(nodes: Nodes) -> tuple[int, int]:
    return printed_size(nodes), len(free_constants(nodes))


def _trials(nodes: Nodes, objective: Objective, slack: float) -> Iterator[Nodes]:
    """The cheapest changes that should raise the squared error by less than the share `slack`."""
    if not (positions := free_constants(nodes)):
        return
    rows = objective.rows
    constants = np.array([nodes[position] for position in positions])
    slopes = jacobian(nodes, positions, rows) / objective.unit
    equations = NormalEquations(slopes * np.sqrt(objective.shares))
    spreads = equations.standard_errors(_DAMPING)
    error = (objective.shares * objective.residuals(rows.predict(nodes)) ** 2).sum()
    moves = [
        (((goal - value) / spreads[index]) ** 2, index, goal)
        for index, value in enumerate(constants.tolist())
        for goal in _goals(value, is_exponent(nodes, positions[index]))
    ]
    affordable = [move for move in moves if move[0] <= error * slack + _ALWAYS_TRIED]
    for _, index, goal in sorted(affordable)[:_TRIES]:
        alone = with_constants(nodes, [positions[index]], [goal])
        moved = constants + equations.compensation(index, goal - constants[index], _DAMPING)
        moved[index] = goal
        together = with_constants(nodes, positions, moved.tolist())
        yield min(alone, together, key=objective) if np.isfinite(moved).all() else alone


def _goals(value: float, exponent: bool) -> list[float]:
    if exponent:
        return [round(2 * value) / 2] if abs(value) < 100 else []
    return [0.0, float(round(value))] if 0.8 < abs(value) < 1.25 else [0.0]


def with_extra_constants(nodes: Nodes, functions: Collection[object]) -> list[Nodes]:
    """The formula with offsets, with factors, and with any powers that the functions can make.

    Their values change next to nothing, until they are polished. Evolution finds the shape t/v far
    sooner than the constant in t/(v - 0.043).
    """
    forms = [tuple(chain.from_iterable(map(change, nodes))) for change in (_offset, _factor)]
    if "pow" in functions or ("exp" in functions and "log" in functions):
        forms.append(_free_exponents(nodes))
    return [form for form in forms if form != nodes]


def _offset(node: Node) -> Nodes:
    return (node, 0.0, Op.ADD) if isinstance(node, str) else (node,)


def _factor(node: Node) -> Nodes:
    if node in (Op.SIN, Op.COS):
        return (1.0, Op.MUL, 0.0, Op.ADD, node)
    return (1.0, Op.MUL, node) if node in (Op.ADD, Op.SUB, Op.EXP, Op.TANH, Op.ATAN) else (node,)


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
