"""The last fit of a formula's constants: on any number of rows, and under any loss."""

import bisect
import math
from collections.abc import Callable, Iterator

import numpy as np

from .._core.arrays import Doubles
from .._core.nodes import Op, Value, steps
from .._formulas.scores import root_mean_square
from .linear import NormalEquations, dots, gram_of, mix
from .objective import LOG_ODDS, Objective, magnitudes
from .parametrised import Parametrised
from .rows import Rows
from .search.losses import OUTLIER

_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-8, 1e-15, 10.0
WORTHWHILE = 0.01  # the fall in deviance that a step must bring for another to follow
_UNNOTICED = 0.02  # the deviance that rounding may cost
_DIGITS = range(3, 18)
_DEBRIS = (5, 1e-7), (2, 1e-5)  # a constant this near a number of so few digits is taken for it
_FOR_A_ROUND_NUMBER = 300  # times as much may that cost, as it is unlikely to be chance


def polish(
    form: Parametrised,
    objective: Objective,
    limit: int,
    should_stop: Callable[[], bool] = lambda: False,
    worthwhile: float = WORTHWHILE,
) -> Parametrised:
    """At most `limit` steps of Levenberg-Marquardt, and at least one. The loss never rises."""
    rows = objective.rows
    predicted = rows.predict(form.pinned(form.values).nodes)
    loss, damping = objective.summary(predicted), _FIRST_DAMPING
    for _ in range(limit if form.values and loss < math.inf else 0):
        values = np.array(list(form.values.values()))
        propose = _descent if callable(objective.kind) else _gauss_newton
        for step, used in propose(form, predicted, objective, damping):
            trial = form.with_values(moved := values + step * _sizes(form))
            outcome = rows.predict(trial.pinned(trial.values).nodes)
            if np.isfinite(moved).all() and (lower := objective.summary(outcome)) < loss:
                damping = max(used / 30, _LEAST_DAMPING)
                break
        else:
            break
        gain = len(rows) * math.log(objective.error(loss) / objective.error(lower))
        form, predicted, loss = trial, outcome, lower
        if gain <= worthwhile or should_stop():
            break
    return form


def _gauss_newton(
    form: Parametrised, predicted: Doubles, objective: Objective, damping: float
) -> Iterator[tuple[Doubles, float]]:
    """Ever more cautious steps, each with its damping."""
    residuals, weights = objective.residuals(predicted), objective.shares
    units = objective.units
    if objective.kind == "absolute":  # |r| is r² with the weight 1/|r|
        typical = objective.summary(predicted)
        sizes = np.abs(residuals) + 1e-3 * typical + 1e-150
        weights = weights / sizes * np.minimum(OUTLIER * typical / sizes, 1)
    elif objective.kind == LOG_ODDS:
        chances = 1 / (1 + np.exp(-np.clip(predicted, -30, 30)))
        variances, units = chances * (1 - chances), 1.0
        residuals, weights = (objective.rows.target - chances) / variances, weights * variances
    roots = np.sqrt(weights)
    equations, pulls = _equations(form, objective, roots / units, residuals * roots)
    while damping <= _MOST_DAMPING:
        yield equations.solve(pulls, damping), damping
        damping = max(30 * damping, 1e-11)


def _equations(
    form: Parametrised, objective: Objective, scales: Doubles, residuals: Doubles
) -> tuple[NormalEquations, Doubles]:
    gram, pulls = np.zeros((len(form.values),) * 2), np.zeros(len(form.values))
    for rows, slopes in jacobian(form, objective.rows):
        objective.check_time()
        slopes *= scales[rows]
        gram += gram_of(slopes)
        pulls += dots(slopes, residuals[rows])
    return NormalEquations(gram), pulls


def _descent(
    form: Parametrised, predicted: Doubles, objective: Objective, damping: float
) -> Iterator[tuple[Doubles, float]]:
    """For a user's loss, the most promising first: least-squares steps and downhill ones.

    Each kind is measured by absolute and by relative errors, as the loss may be like either.
    """
    slopes = np.hstack([part for _, part in jacobian(form, objective.rows)])
    errors, trials = objective.rows.target - predicted, []

    def foreseen(step: Doubles) -> float:
        return objective.of(predicted + mix(step, slopes))

    for units in (objective.units, magnitudes(objective.rows.target)):
        scales = np.sqrt(objective.shares) / units
        equations = NormalEquations(gram_of(scaled := slopes * scales))
        reach = root_mean_square(errors / units, objective.shares) + 1e-13
        nudges = np.diag(1e-2 * reach / equations.lengths)
        rises = np.array([foreseen(nudge) - foreseen(-nudge) for nudge in nudges])
        downhill = equations.solve(-rises / nudges.diagonal(), damping)
        downhill *= reach / (root_mean_square(mix(downhill, slopes) / units, objective.shares) or 1)
        trials.append(equations.solve(dots(scaled, errors * scales), damping))
        trials += [downhill / 2.5**k for k in range(-1, 7)]
    yield from ((step, damping) for step in sorted(trials, key=foreseen))


def _sizes(form: Parametrised) -> Doubles:
    """Steps and slopes are in these units, so that no constant's magnitude can overflow them."""
    return np.array([abs(value) or 1.0 for value in form.values.values()])


def jacobian(form: Parametrised, rows: Rows) -> Iterator[tuple[slice, Doubles]]:
    """For some rows at a time, the slopes against each constant. One that is not finite is 0."""
    slots = {name: slot for slot, name in enumerate(form.values)}
    nodes, sizes = form.pinned(form.values).nodes, _sizes(form)[:, np.newaxis]
    for chunk, columns, count in rows.chunks(nodes):
        slopes = np.zeros((len(slots), count))
        pending: list[Value] = [np.float64(1)]
        for named, (node, arguments, value) in zip(
            reversed(form.nodes), reversed(list(steps(nodes, columns))), strict=True
        ):
            slope = pending.pop()
            if isinstance(node, Op):
                pending += node.slopes(slope, value, *arguments)
            elif isinstance(named, str) and named in slots:
                slopes[slots[named]] += slope
        yield chunk, np.nan_to_num(slopes * sizes, nan=0, posinf=0, neginf=0)


def standard_errors(form: Parametrised, objective: Objective, rows: int) -> dict[str, float]:
    """Of a least-squares fit to a table of so many rows. Inf where the rows cannot tell."""
    roots = np.sqrt(objective.shares)
    residuals = objective.residuals(objective.rows.predict(form.formula())) * roots
    equations, _ = _equations(form, objective, roots / objective.units, residuals)
    spare = rows - len(form.values)
    noise = math.sqrt((residuals * residuals).sum() / spare) if spare > 0 else math.inf
    errors = np.nan_to_num(
        noise * equations.standard_errors() * _sizes(form), nan=math.inf, posinf=math.inf
    )
    return dict(zip(form.values, errors.tolist(), strict=True))


def round_constants(
    form: Parametrised, objective: Objective, unnoticed: float = _UNNOTICED
) -> Parametrised:
    """The constants with the fewest digits that fit as well, so that what is printed is exact."""
    allowed = objective.deviance(form.formula()) + unnoticed
    plain = {
        name: rounded
        for digits, debris in _DEBRIS
        for name, value in form.values.items()
        if abs((rounded := _shortened(value, digits)) - value) <= debris * abs(value)
    }
    if plain:  # the others may need all their digits, and have to move
        moved = polish(form.pinned(plain), objective, 2).values
        trial = form._replace(values={**form.values, **moved, **plain})
        deviance = objective.deviance(trial.formula())
        if deviance <= allowed + _FOR_A_ROUND_NUMBER * unnoticed:
            form, allowed = trial, max(allowed, deviance + unnoticed)
    return fewest_digits(form, lambda t: objective.deviance(t.formula()) <= allowed < math.inf)


def round_on_sample(form: Parametrised, sample: Objective, variance: float) -> Parametrised:
    """Likewise with no call of the loss, given the variance of the fit to the whole table."""
    exact = sample.rows.predict(form.formula())

    def fits(trial: Parametrised) -> bool:
        changes = sample.rows.predict(trial.formula()) - exact
        changes /= magnitudes(exact) if callable(sample.kind) else sample.units
        return root_mean_square(changes, sample.shares) <= math.sqrt(_UNNOTICED * variance)

    return fewest_digits(form, fits)


def fewest_digits(form: Parametrised, fits: Callable[[Parametrised], bool]) -> Parametrised:
    """The form with every constant cut to the fewest digits with which it fits."""

    def with_digits(digits: int) -> Parametrised:
        return form.with_values(_shortened(value, digits) for value in form.values.values())

    place = bisect.bisect_left(_DIGITS[:-1], True, key=lambda digits: fits(with_digits(digits)))
    return with_digits(_DIGITS[place])


def _shortened(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
