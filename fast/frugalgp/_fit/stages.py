"""Divides the time limit of `fit` among its stages: first formulas, evolving, ranking, finishing.

A stage asks `is_late` between pieces of work. One piece can be long, on a wide table or with a slow
loss, so whatever computes also calls `check`, which cuts off a stage that is well past its end.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from .._run.stopping import Limits

_SCREENING_SHARE, _FIRST_FORMULAS_SHARE = 0.3, 0.4
_RANKING_SHARE, _MOST_RANKING_SECONDS = 0.04, 20.0
_SLOWER_WITH_A_USERS_LOSS = 5
_FINISHING_SHARE, _FINISHING_SECONDS_A_ROW = (
    0.025,
    1.5e-6,
)  # for the last fit, the scores and saving
_LEAST_SEARCHING_SHARE = 1 / 3  # of the limit, however long reading and loading took
_SECONDS_AFTER_A_SIGNAL = 1.0
_GRACE_SECONDS = 0.15  # for a piece of work to end whole. Even a stage that starts late has them


class _OutOfTime(Exception):
    """Ends a stage."""


class Stages:
    """Every time here is on the clock of the limits."""

    def __init__(self, limits: Limits, seconds: float) -> None:
        self._limits = limits
        self._seconds = self._deadline = seconds
        self._ranking, self._ranking_end = 0.0, seconds
        self._end: float | None = None
        self._length, self._signalled_at = 0.0, math.inf

    def screening(self) -> Callable[[], bool]:
        """A `should_stop` for picking a wide table's columns."""
        end = self._limits.seconds + _SCREENING_SHARE * self._seconds
        return lambda: self._limits.seconds >= end

    def first_formulas(self) -> AbstractContextManager[None]:
        """The stage before the engine is loaded."""
        return self._stage(_FIRST_FORMULAS_SHARE * self._seconds)

    def start_evolving(self, waited: float, rows: int, has_users_loss: bool) -> None:
        """`waited` seconds do not count, and no preparation may use up the whole limit."""
        now = self._limits.seconds
        self._seconds = max(self._deadline + waited - now, _LEAST_SEARCHING_SHARE * self._seconds)
        self._deadline = now + self._seconds
        # A short limit leaves the last stages a larger share, as their work hardly shrinks.
        ranking = max(_RANKING_SHARE * self._seconds, 0.2)
        ranking *= _SLOWER_WITH_A_USERS_LOSS if has_users_loss else 1
        finishing = min(_FINISHING_SHARE * self._seconds, 1.0) + _FINISHING_SECONDS_A_ROW * rows
        finishing *= _SLOWER_WITH_A_USERS_LOSS if has_users_loss else 1
        self._ranking = min(ranking, self._seconds / 3, _MOST_RANKING_SECONDS)
        self._ranking_end = self._deadline - min(finishing, self._seconds / 3, 1e9)
        self._limits.evolve_until(self._ranking_end - self._ranking)

    def harvesting(self) -> Callable[[], bool]:
        """A `should_stop` for collecting the finalists, which takes from the time for ranking."""
        limits = self._limits
        end = max(self._ranking_end - self._ranking / 2, limits.seconds + self._ranking / 4)
        if limits.signals.first is not None:
            end = min(end, limits.seconds + _SECONDS_AFTER_A_SIGNAL / 2)
        return lambda: limits.seconds >= end or limits.signals.urgent

    def ranking(self) -> AbstractContextManager[None]:
        """It keeps half of its time if evolving was slow to stop, or that would be for nothing."""
        end = max(self._ranking_end, self._limits.seconds + self._ranking / 2)
        return self._stage(end, self._ranking)

    def finishing(self) -> AbstractContextManager[None]:
        """The last stage. After a signal, it has only its grace."""
        has_signal = self._limits.signals.first is not None
        self._signalled_at = math.inf
        return self._stage(0.0 if has_signal else self._deadline)

    @property
    def is_interrupted(self) -> bool:
        """Whether a second signal wants the end at once."""
        return self._limits.signals.urgent

    def is_over(self) -> bool:
        """Whether the whole limit has gone, or a signal has come."""
        return self._limits.seconds >= self._deadline or self._limits.signals.first is not None

    def is_late(self, share: float = 1.0) -> bool:
        """Whether this share of the stage's time has gone."""
        return self._overdue(share) >= 0

    def check(self) -> None:
        """Cut the stage off, if it has outlasted its grace. Between stages, nothing is."""
        if self._overdue(1.0) > _GRACE_SECONDS:
            raise _OutOfTime

    @contextmanager
    def _stage(self, end: float, length: float = 0.0) -> Iterator[None]:
        self._end, self._length = max(end, self._limits.seconds), length
        with suppress(_OutOfTime):
            yield
        self._end = None

    def _overdue(self, share: float) -> float:
        now, signals = self._limits.seconds, self._limits.signals
        if self._end is None:
            return -math.inf
        if signals.first is not None:
            self._signalled_at = min(self._signalled_at, now)
        if signals.urgent:
            self._end = min(self._end, now)
        end = self._end - (1 - share) * self._length
        return now - min(end, self._signalled_at + share * _SECONDS_AFTER_A_SIGNAL)
