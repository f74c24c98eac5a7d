"""Whether the rows' noise is of one size, or in proportion to the target."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from .._core.nodes import Nodes
from .._core.settings import Loss
from .objective import Objective, magnitudes
from .rows import Rows

_EVIDENCE = 12.0  # in deviance, that proportional noise needs
_MOST_SHARE = 0.15  # of the target: a formula that misses by more is no law


class Noise(NamedTuple):
    """What errors are measured against."""

    unit: float
    """The target's spread."""
    guide: Nodes | None = None
    """If given, a row's noise is in proportion to this formula's value instead."""

    @classmethod
    def of(cls, rows: Rows, loss: str | Loss, best: Sequence[Nodes]) -> Self:
        """The likelier kind, given the best formula by absolute and by relative errors."""
        plain = cls(float(np.max(Objective(rows, "squared").units)))
        if callable(loss) or len(best) < 2:
            return plain
        relative = plain._replace(guide=best[1])
        objectives = [noise.objective(rows, loss) for noise in (plain, relative)]
        deviances = [
            objective.deviance(nodes) for objective, nodes in zip(objectives, best, strict=True)
        ]
        if not deviances[1] < 2 * len(rows) * math.log(_MOST_SHARE):
            return plain
        change = 2 * float(np.log(objectives[1].units / plain.unit).sum())
        return relative if deviances[1] + change + _EVIDENCE < deviances[0] else plain

    @property
    def is_proportional(self) -> bool:
        """Whether there is a guide."""
        return self.guide is not None

    def objective(
        self, rows: Rows, loss: str | Loss, check_time: Callable[[], None] = lambda: None
    ) -> Objective:
        """The loss on these rows, under this noise."""
        if self.guide is None:
            return Objective(rows, loss, self.unit, check_time)
        values = rows.predict(self.guide)
        units = magnitudes(np.where(np.isfinite(values), values, rows.target))
        return Objective(rows, loss, units, check_time)
