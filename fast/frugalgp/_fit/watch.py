"""Keeps a search's time, counts its generations, and hears requests to stop."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TypeAlias

from .._run.controls import Notify, ignore
from .._run.signals import Signals
from .options import Options

_REFINING_SHARE, _MOST_REFINING_SECONDS = 0.15, 20.0
_CHOOSING_SHARE = 0.04  # kept back from refining, for the choice, the scores and saving
_LEAST_SEARCHING_SHARE = 1 / 3  # of the limit, however long reading and loading took
_SECONDS_AFTER_A_STOP = 1.0


@dataclass(frozen=True, kw_only=True)
class FitProgress:
    """What `on_generation` is told."""

    generation: int
    """Counted from 0, through all the restarts."""
    seconds: float
    share: float
    """How much of the generations or time for evolving is spent, from 0 to 1."""
    best_loss: float
    """The lowest loss of any tree so far on the fitted rows, in the target's units."""
    best_nodes: int
    """The size of that tree, which has no weights yet and so is smaller than its formula."""


OnGeneration: TypeAlias = Callable[[FitProgress], object]


class Watch:
    """The clock starts on creation."""

    def __init__(
        self, options: Options, on_generation: OnGeneration | None = None, notify: Notify = ignore
    ) -> None:
        self.signals = Signals()
        self.generation = -1
        """The last generation made."""
        self.stop_reason = ""
        """Why evolving has ended; empty until it has."""
        self._generations, self._seconds = options.generations, options.seconds
        self._on_generation, self._notify = on_generation, notify
        self._start = self._evolving_start = time.monotonic()
        self._deadline = self._start + self._seconds
        self._stopped_at = math.inf
        self._has_waited = False
        self._handlers: ExitStack | None = None

    @property
    def seconds(self) -> float:
        """The time since the clock started."""
        return time.monotonic() - self._start

    def notify(self, message: str) -> None:
        """Pass on a line of news."""
        self._has_waited = True
        self._notify(message)

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Signals are caught once an engine has loaded: nobody should have to sit out a compile."""
        with ExitStack() as self._handlers:
            yield

    @contextmanager
    def loading_engine(self) -> Iterator[None]:
        """A first compile does not count, and no preparation may use up the whole limit."""
        began, self._has_waited = time.monotonic(), False
        yield
        now = time.monotonic()
        if self._has_waited:  # the engine speaks only of a wait
            self._deadline += now - began
        if self.generation < 0:
            self._seconds = max(self._deadline - now, _LEAST_SEARCHING_SHARE * self._seconds)
            self._evolving_start, self._deadline = now, now + self._seconds
            if self._handlers is not None:
                self._handlers.enter_context(self.signals.caught())

    @property
    def share(self) -> float:
        """How much of the evolving is done, by whichever limit is nearer.

        So the clock has a say only in a search that is on course to run out of time.
        """
        spent, allowed = time.monotonic() - self._evolving_start, self._evolving_seconds()
        by_time = spent / allowed if spent < allowed else 1.0
        if self._generations is None:
            return by_time
        return max((self.generation + 1) / (self._generations + 1), by_time)

    def count(self, best_loss: float, best_nodes: int) -> None:
        """Take note of a generation."""
        self.generation += 1
        if self._on_generation is not None:
            progress = FitProgress(
                generation=self.generation,
                seconds=self.seconds,
                share=self.share,
                best_loss=best_loss,
                best_nodes=best_nodes,
            )
            if self._on_generation(progress) is True:
                self.stop("callback")
        if self.generation == self._generations:
            self.stop("generations")

    def stop(self, reason: str) -> None:
        """End the evolving. The first reason stands."""
        self.stop_reason = self.stop_reason or reason

    def should_stop_evolving(self) -> bool:
        """Whether to make no more children."""
        if self._is_signalled():
            self.stop("signal")
        elif time.monotonic() >= self._evolving_start + self._evolving_seconds():
            self.stop("time-limit")
        return bool(self.stop_reason)

    def should_stop_refining(self, share: float = 1.0) -> bool:
        """Whether this share of the time for refining has gone."""
        end = self._refining_end()
        end -= (1 - share) * self._refining_seconds()
        if self._is_signalled():
            end = min(end, self._stopped_at + share * _SECONDS_AFTER_A_STOP)
        return self.signals.urgent or time.monotonic() >= end

    def _is_signalled(self) -> bool:
        if self.signals.first is not None:
            self._stopped_at = min(self._stopped_at, time.monotonic())
        return self.signals.first is not None

    def _refining_seconds(self) -> float:
        """A short limit leaves refining a larger share, as its work hardly shrinks."""
        short = min(self._seconds / 3, 0.6)
        return min(max(_REFINING_SHARE * self._seconds, short), _MOST_REFINING_SECONDS)

    def _evolving_seconds(self) -> float:
        return self._refining_end() - self._refining_seconds() - self._evolving_start

    def _refining_end(self) -> float:
        return self._deadline - min(_CHOOSING_SHARE * self._seconds, 1.0)
