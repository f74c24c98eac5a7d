"""The loss of a formula on some rows."""

import math
from collections.abc import Callable

import numpy as np

from .._core.arrays import Doubles
from .._core.nodes import Nodes
from .._core.settings import Loss
from .._formulas.scores import deviation, root_mean_square
from .rows import Rows

_EXACT = 1e-12  # errors below this share of the target are float64's own
_CLOSE = 3e-3  # the share of the mean's loss below which a fit counts as close


class Objective:
    """Built-in losses are in `unit`s of the target, so that no choice of units overflows them."""

    def __init__(
        self,
        rows: Rows,
        loss: str | Loss,
        scale_by: Rows | None = None,
        check_time: Callable[[], None] = lambda: None,
    ) -> None:
        self.rows, self.kind = rows, loss
        self.check_time = check_time
        """Raises if the work is to be cut off. Whatever computes on the rows calls it."""
        self.shares: Doubles = rows.weights / rows.weights.sum()
        """The weights, adding up to 1."""
        gauge = rows if scale_by is None else scale_by
        shares = gauge.weights / gauge.weights.sum()
        size = root_mean_square(gauge.target, shares) or 1.0
        self.unit = deviation(gauge.target, shares) or size
        self.resolution = _EXACT * size / self.unit
        """The smallest error, in units, that means anything."""
        self._perfect = perfect_loss(loss, rows)
        rise = self.of(rows.target + _EXACT * size)
        self.floor = abs(rise) if math.isfinite(rise) else 0.0
        """The loss of such an error."""
        mean_loss = self.of(np.full(len(rows), (shares * gauge.target).sum()))
        self.baseline = mean_loss if math.isfinite(mean_loss) else 0.0
        """The loss of always predicting the mean."""
        self._knee = _CLOSE * self.baseline

    def __call__(self, nodes: Nodes) -> float:
        """A formula's loss, which is inf if a prediction is not finite."""
        return self.of(self.rows.predict(nodes))

    def of(self, predicted: Doubles) -> float:
        """The loss of these predictions."""
        self.check_time()
        if callable(self.kind):
            if not np.isfinite(predicted).all():
                return math.inf
            loss = float(self.kind(self.rows.target.copy(), predicted, self.rows.weights.copy()))
            loss -= self._perfect
        else:
            errors = np.abs(self.residuals(predicted))
            losses = errors * errors if self.kind == "squared" else errors
            loss = float((self.shares * losses).sum())
        return loss if math.isfinite(loss) else math.inf

    def residuals(self, predicted: Doubles) -> Doubles:
        """What is left to explain in each row, in units."""
        return (self.rows.target - predicted) / self.unit

    def allowing(self, loss: float, evidence: float) -> float:
        """The highest loss that falls short of `loss` by this much, in twice the log-likelihood."""
        return inflated(loss, evidence * self._discount(loss) / len(self.rows)) + self.floor

    def discounted(self, loss: float) -> float:
        """A loss in which gains count for ever less, once nearly everything is explained.

        The errors that remain in a close fit are mostly those of a few rows, so to follow them is
        seldom worth the nodes. An exact formula still comes first.
        """
        return self._knee / self._discount(loss) if 0 <= loss < self._knee else loss

    def _discount(self, loss: float) -> float:
        is_close = 0 <= loss < self._knee
        return 1 + math.log(self._knee / max(loss, 1e-30 * self._knee)) if is_close else 1.0


def perfect_loss(loss: str | Loss, rows: Rows) -> float:
    """The loss of exact predictions. It is subtracted, as losses are compared by ratio."""
    if isinstance(loss, str):
        return 0.0
    value = float(loss(rows.target.copy(), rows.target.copy(), rows.weights.copy()))
    return value if math.isfinite(value) else 0.0


def inflated(loss: float, exponent: float) -> float:
    """The loss made worse by the factor exp(exponent), though a user's loss may be negative."""
    factor = math.exp(min(exponent, 700))
    return loss * factor if loss >= 0 else loss / factor
