"""Decides when evolution stops: between generations where it can, and inside one where it must."""

import math
from time import monotonic
from typing import NamedTuple

from .controls import Notify, ignore
from .signals import Signals

_GRACE_SECONDS = 0.25  # past the time limit, so that a short generation ends whole


class Stop(NamedTuple):
    """Why evolution ends."""

    reason: str
    message: str


class Limits:
    """The generations, the time and the signals of one call. The clock starts on creation."""

    def __init__(
        self,
        generations: int | None,
        time_limit: float | None,
        notify: Notify = ignore,
        *,
        finish_generation: bool = True,
    ) -> None:
        """Without `finish_generation`, the first signal or the time limit gives it up at once."""
        self.signals = Signals()
        self.under_way, self.begun_at = 0, 0.0
        """The generation that is being made, reported or saved, and when it began."""
        self._generations = math.inf if generations is None else generations
        self._notify, self._finish_generation = notify, finish_generation
        self._start = monotonic()
        self._evolving_from, self._deadline = 0.0, time_limit or math.inf
        self._acknowledged = False

    @property
    def seconds(self) -> float:
        """The time on the clock."""
        return monotonic() - self._start

    def evolve_until(self, deadline: float) -> None:
        """Let the generations have from now until this time on the clock."""
        self._evolving_from, self._deadline = self.seconds, deadline

    def share(self, done: int) -> float:
        """How much of the evolving is done after this generation, by whichever limit is nearer.

        So the clock has a say only in a search that is on course to run out of time.
        """
        spent, allowed = self.seconds - self._evolving_from, self._deadline - self._evolving_from
        by_time = spent / allowed if spent < allowed else 1.0
        return max((done + 1) / (self._generations + 1), by_time)

    def reached(self, done: int, seconds_needed: float) -> Stop | None:
        """The reason, if there is one, not to start the generation after this one."""
        if done >= self._generations:
            return Stop("generations", f"Finished generation {done:,}.")
        if done < 0 and self._finish_generation:
            return None
        if (signal := self.signals.first) is not None:
            return Stop("signal", f"Stopped by {signal.name} after generation {done:,}.")
        if self.seconds + seconds_needed >= self._deadline:
            return Stop("time-limit", f"Stopped by the time limit after generation {done:,}.")
        return None

    def begin(self, generation: int) -> None:
        """Take note that this generation is under way."""
        self.under_way, self.begun_at = generation, self.seconds

    def should_abandon(self) -> bool:
        """Whether to give up the generation under way."""
        if not self._finish_generation:
            return self.signals.first is not None or self.seconds >= self._deadline
        if self.signals.first is not None and not self._acknowledged:
            self._acknowledged = True
            self._notify("Stopping after this generation. Interrupt again to stop now.")
        return self.signals.urgent or self.seconds > self._deadline + _GRACE_SECONDS

    def is_urgent(self) -> bool:
        """Whether to give up even a digest or a save. Past the time limit, a save is the last."""
        return self.signals.urgent

    def abandoned(self) -> Stop:
        """Why the generation under way, or its digest or checkpoint, was given up."""
        during = f"during generation {self.under_way:,}."
        if self.signals.urgent:
            return Stop("signal", f"Stopped by a second signal {during}")
        if self.signals.first is not None and not self._finish_generation:
            return Stop("signal", f"Stopped by {self.signals.first.name} {during}")
        return Stop("time-limit", f"Stopped by the time limit {during}")
