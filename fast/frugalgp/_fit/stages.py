"""Divides the time limit of `fit` among its stages: first formulas, evolving, refining, choosing.

A stage asks `is_late` between pieces of work. One piece can be long, on a wide table or with a slow
loss, so whatever computes also calls `check`, which cuts off a stage that is well past its end.
"""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from .._run.stopping import Limits

_FIRST_FORMULAS_SHARE = 0.4
_REFINING_SHARE, _MOST_REFINING_SECONDS = 0.15, 20.0
_CHOOSING_SHARE = 0.04  # kept back from refining, for the choice, the scores and saving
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
        self._end: float | None = None
        self._length, self._signalled_at = 0.0, math.inf

    def first_formulas(self) -> AbstractContextManager[None]:
        """The stage before the engine is loaded."""
        return self._stage(_FIRST_FORMULAS_SHARE * self._seconds)

    def start_evolving(self, waited: float) -> None:
        """`waited` seconds do not count, and no preparation may use up the whole limit."""
        now = self._limits.seconds
        self._seconds = max(self._deadline + waited - now, _LEAST_SEARCHING_SHARE * self._seconds)
        self._deadline = now + self._seconds
        self._limits.evolve_until(self._refining_end() - self._refining_seconds())

    def refining(self) -> AbstractContextManager[None]:
        """It keeps half of its time if evolving was slow to stop, or that would be for nothing."""
        seconds = self._refining_seconds()
        return self._stage(max(self._refining_end(), self._limits.seconds + seconds / 2), seconds)

    def choosing(self) -> AbstractContextManager[None]:
        """The last stage. After a signal, it has only its grace."""
        has_signal = self._limits.signals.first is not None
        self._signalled_at = math.inf
        return self._stage(0.0 if has_signal else self._deadline)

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

    def _refining_seconds(self) -> float:
        """A short limit leaves refining a larger share, as its work hardly shrinks."""
        short = min(self._seconds / 3, 0.6)
        return min(max(_REFINING_SHARE * self._seconds, short), _MOST_REFINING_SECONDS)

    def _refining_end(self) -> float:
        return self._deadline - min(_CHOOSING_SHARE * self._seconds, 1.0)
