"""Fits a tape's parameters to a sample, by Levenberg-Marquardt."""

import math

from ..._core.arrays import Doubles, Ints
from ..._engine.runtime.double_vectors import dot, dots
from ..._engine.runtime.struct import Struct, ints
from .losses import SQUARED, Sample, measure
from .operations import copy, fill, keep_finite
from .scalars import exp
from .tape import NONE, Tape, backward, doubles, forward

_FIRST_DAMPING, LEAST_DAMPING, _DAMPING_FACTOR = 1e-6, 1e-14, 30.0
_TRIES = 6


class Solver(Struct):
    """The normal equations of a tape. Matrices are lower triangles, `size` numbers to a row."""

    tape: Tape
    residuals: Doubles
    weights: Doubles
    gram: Doubles
    factor: Doubles
    """L of the damped matrix's LDL', with the reciprocals of D on its diagonal."""
    gradient: Doubles
    step: Doubles
    before: Doubles
    shifts: Doubles
    multiplier: Ints
    """For a parameter in an exponent, the one that multiplies the whole power; else `NONE`."""
    linear: int = 0
    """The result is linear in so many of the first parameters."""
    size: int = 0
    damping: float = 0.0


def new_solver(tape: Tape, rows: int) -> Solver:
    """A solver with room for as many parameters as the tape has."""
    most = len(tape.numbers)
    return Solver(
        tape=tape,
        residuals=doubles(rows),
        weights=doubles(rows),
        gram=doubles(most * most),
        factor=doubles(most * most),
        gradient=doubles(most),
        step=doubles(most),
        before=doubles(most),
        shifts=doubles(most),
        multiplier=ints(most),
    )


def load_sample(solver: Solver, sample: Sample) -> None:
    """Give the tape these rows."""
    tape = solver.tape
    tape.rows = len(sample.target)
    copy(sample.columns, tape.values)
    fill(tape.vector(tape.one), 1.0)


def current_loss(solver: Solver, sample: Sample) -> float:
    """The loss of the tape's result."""
    tape, rows = solver.tape, solver.tape.rows
    if tape.is_full:
        return math.inf
    residuals, weights = solver.residuals[0:rows], solver.weights[0:rows]
    return measure(sample, tape.vector(tape.result), residuals, weights)


def minimise(solver: Solver, sample: Sample, steps: int, goal: float, tolerance: float) -> float:
    """Fit the parameters, and return the loss. Gives up once it is not on course for the goal.

    It has converged when a step would gain less than the share `tolerance`.
    """
    loss, count = current_loss(solver, sample), solver.tape.parameters
    if loss == math.inf or count == 0:
        return loss
    if solver.linear:
        solver.damping = LEAST_DAMPING * _DAMPING_FACTOR
        loss = _improve(solver, sample, solver.linear, loss, math.inf, tolerance)
        if solver.linear == count and sample.loss == SQUARED and loss > 1e-10:
            return loss
    solver.damping, slow_steps = _FIRST_DAMPING, 0
    for _ in range(steps):
        if loss < 1e-3 * sample.floor:
            break
        before, loss = loss, _improve(solver, sample, count, loss, goal, tolerance)
        ratio = loss / before
        cube = ratio * ratio * ratio
        slow_steps += ratio > 0.7 and loss * cube * cube > goal
        if ratio == 1 or slow_steps > 1:
            break
    return loss


def _improve(
    solver: Solver, sample: Sample, count: int, loss: float, goal: float, tolerance: float
) -> float:
    """Take a step that lowers the loss, with as much damping as that needs, or stay."""
    tape, error = solver.tape, linearise(solver, count)
    share = _propose(solver) / error
    while share < tolerance and goal == math.inf and solver.damping > LEAST_DAMPING:
        solver.damping = max(solver.damping * 1e-4, LEAST_DAMPING)  # it may hide a long valley
        share = _propose(solver) / error
    if not share > tolerance or (share < 0.1 and loss * (1 - 4 * share) > goal):
        return loss
    for _ in range(_TRIES):
        if take_step(solver):
            forward(tape, count)
            trial = current_loss(solver, sample)
            if trial < loss:
                solver.damping = max(solver.damping / _DAMPING_FACTOR, LEAST_DAMPING)
                return trial
        solver.damping = max(solver.damping, 1e-10) * _DAMPING_FACTOR
        _propose(solver)
    for index in range(count):
        tape.numbers[index] = solver.before[index]
    forward(tape, count)
    current_loss(solver, sample)
    return loss


def linearise(solver: Solver, count: int) -> float:
    """Set up the equations for the first `count` parameters, and return the squared error."""
    tape, solver.size = solver.tape, count
    residuals = solver.residuals[0 : tape.rows]
    backward(tape, solver.weights[0 : tape.rows], count)
    for index in range(count):
        slopes = tape.slope(tape.one + 1 + index)
        row = solver.gram[index * count : index * count + index + 1]
        dots(tape.slopes, slopes, row)
        if not row[index] < 1e300:
            keep_finite(slopes)
            dots(tape.slopes, slopes, row)
        solver.before[index] = tape.numbers[index]
    dots(tape.slopes, residuals, solver.gradient[0:count])
    tape.work += tape.rows * count * (count + 3) // 4
    return dot(residuals, residuals) + 1e-300


def _propose(solver: Solver) -> float:
    """Find the step for the present damping, and the fall in squared error that it promises."""
    factorise(solver, solver.damping)
    for index in range(solver.size):
        solver.step[index] = solver.gradient[index]
    return solve(solver, solver.step)


def factorise(solver: Solver, damping: float) -> None:
    """Factor the Gram matrix, with its diagonal larger by the share `damping`."""
    size, gram, factor, scaled = solver.size, solver.gram, solver.factor, solver.shifts
    for i in range(size):
        diagonal = gram[i * size + i]
        pivot = diagonal + damping * diagonal
        for j in range(i):
            entry = gram[i * size + j]
            for k in range(j):
                entry -= scaled[k] * factor[j * size + k]
            scaled[j], factor[i * size + j] = entry, entry * factor[j * size + j]
            pivot -= entry * factor[i * size + j]
        factor[i * size + i] = 1 / max(pivot, damping * diagonal) if diagonal > 1e-280 else 0.0


def explained(solver: Solver, products: Doubles) -> float:
    """How much of a vector's squared length the slopes explain, given its products with them.

    Leaves the products halfway through `solve`.
    """
    size, factor, total = solver.size, solver.factor, 0.0
    for i in range(size):
        entry = products[i]
        for j in range(i):
            entry -= factor[i * size + j] * products[j]
        products[i] = entry
        total += entry * entry * factor[i * size + i]
    return total


def solve(solver: Solver, products: Doubles) -> float:
    """As `explained`, and turn the products into the amounts of each slope that come closest."""
    size, factor, total = solver.size, solver.factor, explained(solver, products)
    for i in range(size - 1, -1, -1):
        entry = products[i] * factor[i * size + i]
        for j in range(i + 1, size):
            entry -= factor[j * size + i] * products[j]
        products[i] = entry
    return total


def take_step(solver: Solver) -> bool:
    """Move the parameters from `before` by `step`, and say whether all are finite.

    In c·exp(b·x), a change of b has to be made up for by a factor of c, and not by a sum. So the
    share of the step that only rescales a power is taken in the logarithm of its multiplier.
    """
    size, gram, step, shifts = solver.size, solver.gram, solver.step, solver.shifts
    for i in range(size):
        shifts[i] = 0.0
    for i in range(size):
        j = solver.multiplier[i]
        if j != NONE and j < i and gram[j * size + j] > 0:
            shifts[j] += step[i] * gram[i * size + j] / gram[j * size + j]
    for i in range(size):
        value = solver.before[i] + step[i]
        if shifts[i] != 0 and solver.before[i] != 0:
            value = (value + shifts[i]) * exp(-shifts[i] / solver.before[i])
        if not abs(value) < 1e300:
            return False
        solver.tape.numbers[i] = value
    return True
