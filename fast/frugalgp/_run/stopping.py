"""Decides when a run stops: between generations where it can, and inside one where it must."""

import math
from time import monotonic
from typing import NamedTuple

from .controls import Controls
from .evolving import Evolving, memory_advice
from .records import StopReason
from .signals import Signals

_GRACE_SECONDS = 0.25  # past the time limit, so that a short generation ends whole


class Stop(NamedTuple):
    """Why a run ends."""

    reason: StopReason
    message: str


def out_of_room(evolving: Evolving) -> Stop | None:
    """A stop, if the next generation would not fit in memory."""
    if (shortfall := evolving.shortfall()) is None:
        return None
    message = f"Stopped before generation {evolving.generation + 1:,}, which would need {shortfall}"
    return Stop("max-memory", f"{message}. {memory_advice(evolving)}")


class Limits:
    """A run's generations, time, memory and signals. The clock starts on creation."""

    def __init__(self, controls: Controls) -> None:
        self.signals = Signals()
        self._controls = controls
        self._start = monotonic()
        self._deadline = self._start + (controls.time_limit or math.inf)
        self._acknowledged = False

    @property
    def seconds(self) -> float:
        """The time since the clock started."""
        return monotonic() - self._start

    def before(self, evolving: Evolving, seconds_needed: float) -> Stop | None:
        """The reason, if there is one, not to start the next generation."""
        done = evolving.generation
        if done >= self._controls.generations:
            return Stop("generations", f"Finished generation {done:,}.")
        if done >= 0 and self.signals.first is not None:
            return Stop(
                "signal", f"Stopped by {self.signals.first.name} after generation {done:,}."
            )
        if done >= 0 and monotonic() + seconds_needed >= self._deadline:
            return Stop("time-limit", f"Stopped by the time limit after generation {done:,}.")
        return out_of_room(evolving)

    def should_abandon(self) -> bool:
        """Whether to give up the generation under way."""
        if self.signals.first is not None and not self._acknowledged:
            self._acknowledged = True
            self._controls.notify("Stopping after this generation. Interrupt again to stop now.")
        return self.signals.urgent or monotonic() > self._deadline + _GRACE_SECONDS

    def is_urgent(self) -> bool:
        """Whether to give up even a digest or a checkpoint."""
        return self.signals.urgent

    def abandoned(self, generation: int) -> Stop:
        """Why this generation, or its digest or checkpoint, was given up."""
        if self.signals.urgent:
            return Stop("signal", f"Stopped by a second signal during generation {generation:,}.")
        return Stop("time-limit", f"Stopped by the time limit during generation {generation:,}.")
