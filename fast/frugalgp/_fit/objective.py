"""How far a formula is from some rows: its loss, and its *error*, by which it is chosen.

A loss may have any sign and any zero. An error is like a variance whatever the loss, so that its
logarithm, times the number of rows, can be weighed against a formula's size.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._core.arrays import Doubles
from .._core.nodes import Nodes
from .._core.settings import Loss
from .._formulas.scores import deviation, root_mean_square
from .rows import SHUFFLING, Rows, uniform
from .search.losses import OUTLIER

LOG_ODDS = "log-odds"
"""The loss of a formula for the log-odds that a target of 0 or 1 is 1."""
EXACT = 1e-12  # errors below this share of the target are float64's own
_LEAST_LEVEL, _MOST_LEVEL, _HALVINGS = -120.0, 8.0, 10  # powers of two, in `_equivalent`


def typical_error(errors: Doubles, shares: Doubles) -> float:
    """The mean of absolute errors, none of which counts as more than `OUTLIER` times that mean."""
    mean = float((shares * errors).sum())
    for _ in range(200):
        before, mean = mean, float((shares * np.minimum(errors, OUTLIER * mean)).sum())
        if not mean < (1 - 1e-6) * before:
            break
    return mean


def rounding_error(size: float) -> float:
    """The squared error that float64 alone may cause in values of this size."""
    return (EXACT * min(max(size or 1.0, 1e-130), 1e130)) ** 2


def magnitudes(values: Doubles) -> Doubles:
    """What relative errors are relative to. Values that reach zero count as no less than most."""
    sizes = np.abs(values)
    if (values > 0).all() or (values < 0).all():
        return np.maximum(sizes, max(1e-100 * sizes.max(), 1e-300))
    return np.maximum(sizes, np.quantile(sizes[sizes > 0], 0.1) if sizes.any() else 1.0)


class Objective:
    """Built-in losses are in `units` of the target, so that no choice of units overflows them."""

    def __init__(
        self,
        rows: Rows,
        loss: str | Loss,
        units: Doubles | float | None = None,
        check_time: Callable[[], None] = lambda: None,
    ) -> None:
        self.rows, self.kind = rows, loss
        self.check_time = check_time
        """Raises if the work is to be cut off. Whatever computes on the rows calls it."""
        self.shares: Doubles = rows.weights / rows.weights.sum()
        """The weights, adding up to 1."""
        if units is None:
            units = deviation(rows.target, self.shares) or root_mean_square(
                rows.target, self.shares
            )
        self.units = units if np.any(units) else 1.0
        """What each row's error is divided by."""
        self._curve: dict[float, float] = {}
        self._lowest = math.inf

    def __call__(self, nodes: Nodes) -> float:
        """A formula's loss, which is inf if a prediction is not finite."""
        return self.of(self.rows.predict(nodes))

    def of(self, predicted: Doubles) -> float:
        """The loss of these predictions."""
        self.check_time()
        if not np.isfinite(predicted).all():
            return math.inf
        if callable(self.kind):
            loss = float(
                self.kind(self.rows.target.copy(), predicted.copy(), self.rows.weights.copy())
            )
            self._lowest = min(self._lowest, loss)
            return math.inf if math.isnan(loss) else loss
        if self.kind == LOG_ODDS:
            losses = 2 * np.logaddexp(0, predicted * (1 - 2 * self.rows.target))
        else:
            errors = np.abs(self.residuals(predicted))
            losses = errors * errors if self.kind == "squared" else errors
        return float((self.shares * losses).sum())

    def residuals(self, predicted: Doubles) -> Doubles:
        """What is left to explain in each row, in units."""
        return (self.rows.target - predicted) / self.units

    def summary(self, predicted: Doubles) -> float:
        """The loss, except that with `absolute` an outlier counts for no more than `OUTLIER`."""
        if (loss := self.of(predicted)) < math.inf and self.kind == "absolute":
            return typical_error(np.abs(self.residuals(predicted)), self.shares)
        return loss

    def error(self, summary: float) -> float:
        """The error that a summary stands for. It is never below that of rounding."""
        if summary == math.inf:
            return summary
        if callable(self.kind):
            perfect, shuffled = self._shaken(_LEAST_LEVEL), self._shaken(0.0)
            if self._lowest < perfect - 1e-9 * abs(perfect):  # it does not want the target itself
                span = (shuffled if math.isfinite(shuffled) else perfect) - self._lowest
                return 0.01 + (summary - self._lowest) / (abs(span) or 1.0)
            return max(self._equivalent(summary), self._floor)
        if self.kind == LOG_ODDS:
            return math.exp(min(summary, 700))
        return max(summary * summary if self.kind == "absolute" else summary, self._floor)

    def deviance(self, nodes: Nodes) -> float:
        """Twice the negative log-likelihood of a formula, but for a constant."""
        return len(self.rows) * math.log(self.error(self.summary(self.rows.predict(nodes))))

    @cached_property
    def _floor(self) -> float:
        if callable(self.kind):
            return self._equivalent(self.of(self.rows.target * (1 + EXACT)))
        sizes = np.abs(self.rows.target) / self.units
        measure = typical_error if self.kind == "absolute" else root_mean_square
        return rounding_error(measure(sizes, self.shares))

    def _equivalent(self, loss: float) -> float:
        """The square of how far the target must move towards a shuffled copy to have this loss.

        That is the same for a user's loss and for any rising function of it, such as its logarithm.
        """
        low, high = _LEAST_LEVEL, _MOST_LEVEL
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self._shaken(middle) <= loss else (low, middle)
        rise = self._shaken(high) - self._shaken(low)
        share = min(max((loss - self._shaken(low)) / rise, 0), 100) if 0 < rise < math.inf else 0.0
        return float(4.0 ** (low + share * (high - low)))

    def _shaken(self, level: float) -> float:
        if level not in self._curve:
            self._curve[level] = self.of(self.rows.target + 2.0**level * self._shuffle)
        return self._curve[level]

    @cached_property
    def _shuffle(self) -> Doubles:
        target = self.rows.target
        return target[np.argsort(uniform(0, SHUFFLING, len(target)))] - target
