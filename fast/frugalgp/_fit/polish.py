"""Fits a formula's constants to the rows, in float64."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .._core.arrays import Doubles
from .._core.nodes import Nodes, Op, Value, steps
from .._formulas.scores import root_mean_square
from .linear import NormalEquations, mix
from .objective import Objective
from .rows import Rows

_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-5, 1e-14, 10.0
_WORTHWHILE = 0.02  # the evidence, as in `Objective.allowing`, that a step must bring to go on
_UNNOTICED = 0.02  # the evidence that rounding may cost


def polish(
    nodes: Nodes, objective: Objective, limit: int, should_stop: Callable[[], bool] = lambda: False
) -> Nodes:
    """At most `limit` steps of Levenberg-Marquardt. The loss never rises."""
    positions = free_constants(nodes)
    predicted = objective.rows.predict(nodes)
    loss, damping = objective.of(predicted), _FIRST_DAMPING
    if not positions or loss == math.inf:
        return nodes
    for _ in range(limit):
        if should_stop():
            break
        constants = np.array([nodes[position] for position in positions])
        slopes = jacobian(nodes, positions, objective.rows) / objective.unit
        propose = _descent if callable(objective.kind) else _gauss_newton
        for step, used in propose(slopes, predicted, objective, damping):
            if not np.isfinite(moved := constants + step).all():
                continue
            trial = with_constants(nodes, positions, moved.tolist())
            values = objective.rows.predict(trial)
            if (lower := objective.of(values)) < loss:
                damping = max(used / 30, _LEAST_DAMPING)
                break
        else:
            return nodes
        if loss <= objective.allowing(lower, _WORTHWHILE):
            return trial
        nodes, predicted, loss = trial, values, lower
    return nodes


def _gauss_newton(
    slopes: Doubles, predicted: Doubles, objective: Objective, damping: float
) -> Iterator[tuple[Doubles, float]]:
    """Ever more cautious steps, each with its damping."""
    residuals, weights = objective.residuals(predicted), objective.shares
    if objective.kind == "absolute":  # |r| is r² with the weight 1/|r|
        sizes = np.abs(residuals)
        weights = weights / np.maximum(sizes, 1e-3 * sizes.mean() + objective.resolution)
    roots = np.sqrt(weights)
    equations = NormalEquations(slopes * roots)
    while damping <= _MOST_DAMPING:
        yield equations.solve(residuals * roots, damping), damping
        damping = max(30 * damping, 1e-9)


def _descent(
    slopes: Doubles, predicted: Doubles, objective: Objective, damping: float
) -> Iterator[tuple[Doubles, float]]:
    """For a user's loss: the least-squares step and some downhill ones, most promising first."""
    roots = np.sqrt(objective.shares)
    residuals = objective.residuals(predicted)
    equations = NormalEquations(slopes * roots)
    reach = root_mean_square(residuals, objective.shares) + objective.resolution

    def foreseen(step: Doubles) -> float:
        return objective.of(predicted + objective.unit * mix(step, slopes))

    nudges = np.diag(1e-3 * reach / equations.lengths)
    rises = np.array([foreseen(nudge) - foreseen(-nudge) for nudge in nudges])
    downhill = equations.newton_step(-rises / nudges.diagonal(), damping)
    downhill *= reach / (root_mean_square(mix(downhill, slopes), objective.shares) or 1.0)
    steps = [equations.solve(residuals * roots, damping), *(downhill / 2**k for k in range(-1, 9))]
    yield from ((step, damping) for step in sorted(steps, key=foreseen))


def round_constants(nodes: Nodes, objective: Objective) -> Nodes:
    """The constants with the fewest digits that fit as well, so that what is printed is exact."""
    positions = free_constants(nodes)
    allowed = objective.allowing(objective(nodes), _UNNOTICED)
    for digits in range(3, 16):
        values = [float(f"{nodes[position]:.{digits}g}") for position in positions]
        if objective(rounded := with_constants(nodes, positions, values)) <= allowed < math.inf:
            return rounded
    return nodes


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
    """A row of slopes for each constant, by the chain rule. One that is not finite counts as 0."""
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
