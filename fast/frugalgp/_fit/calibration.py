"""Scales and shifts the formulas of several classes, so that their softmax fits.

Each was fitted for its class against the rest, which leaves a rare class too unlikely everywhere.
"""

from collections.abc import Sequence

import numpy as np

from .._core.arrays import Doubles
from .._core.nodes import Nodes, Op, printed_size
from .._formulas.algebra import simplify
from .._formulas.class_model import softmax
from .linear import NormalEquations, gram_of
from .parametrised import Parametrised
from .polish import fewest_digits
from .rows import Rows

_STEPS = 20
_PRECISIONS = 1.0, 0.04  # of the priors: that a factor is 1, and that a shift is 0
_SUREST = 30.0  # log-odds
_UNNOTICED = 0.01  # what rounding may change a score by


def calibrated(formulas: Sequence[Nodes], rows: Rows, max_nodes: int) -> Sequence[Nodes]:
    """The target is each row's class. Nothing changes if a formula would get too large."""
    scores = np.array([rows.predict(nodes) for nodes in formulas])
    scores = np.clip(np.nan_to_num(scores), -_SUREST, _SUREST)
    changed = []
    for nodes, factor, shift in zip(formulas, *_fit(scores, rows).tolist(), strict=True):
        exact = simplify((factor, *nodes, Op.MUL, shift, Op.ADD), rows.columns)
        changed.append(_rounded(exact, rows))
    return changed if max(map(printed_size, changed)) <= max_nodes else formulas


def _fit(scores: Doubles, rows: Rows) -> Doubles:
    """The factors and the shifts, by Newton's method."""
    count, weights = len(scores), rows.weights / rows.weights.mean()
    is_own = rows.target == np.arange(count)[:, np.newaxis]
    inputs = np.array([scores, np.ones(scores.shape)])
    start, precisions = np.repeat([1.0, 0.0], count), np.repeat(_PRECISIONS, count)

    def chances_at(values: Doubles) -> Doubles:
        return softmax(list((values.reshape(2, count, 1) * inputs).sum(axis=0))).T

    def loss_at(values: Doubles) -> float:
        surprise = -np.log((chances_at(values) * is_own).sum(axis=0) + 1e-300)
        return float((weights * surprise).sum() + (precisions * (values - start) ** 2).sum() / 2)

    values, loss = start, loss_at(start)
    for _ in range(_STEPS):
        chances = chances_at(values)
        pulls = (inputs * (is_own - chances) * weights).sum(axis=2).reshape(-1)
        own = np.einsum("akn,bkn,kl->akbl", inputs * chances * weights, inputs, np.eye(count))
        shared = gram_of((inputs * chances * np.sqrt(weights)).reshape(2 * count, -1))
        equations = NormalEquations(own.reshape(shared.shape) - shared + np.diag(precisions))
        step = equations.solve(pulls - precisions * (values - start), 1e-9)
        trials = (values + step / 4**halvings for halvings in range(5))
        if (better := next((t for t in trials if loss_at(t) < loss - 0.01), None)) is None:
            break
        values, loss = better, loss_at(better)
    return values.reshape(2, count)


def _rounded(nodes: Nodes, rows: Rows) -> Nodes:
    exact = rows.predict(nodes)

    def fits(form: Parametrised) -> bool:
        return bool(np.allclose(rows.predict(form.formula()), exact, _UNNOTICED / 10, _UNNOTICED))

    return fewest_digits(Parametrised.of(nodes), fits).formula()
