"""The one loop over generations, for `run`, `resume` and `fit`, with or without islands."""

from collections.abc import Callable
from contextlib import suppress
from typing import Generic, Protocol, TypeVar

import numpy as np

from .._core.population import Abandoned
from .records import ClusterError, WriteError
from .stopping import Limits, Stop

Record = TypeVar("Record")
Made = TypeVar("Made", covariant=True)


class Algorithm(Protocol[Made]):
    """What the loop advances: a `Run`, or the search of `fit`."""

    @property
    def generation(self) -> int:
        """The last generation completed."""

    def advance(self, should_stop: Callable[[], bool]) -> Made:
        """Make the next generation and describe it. Raises `Abandoned` if told to stop."""

    def reason_to_stop(self) -> Stop | None:
        """A reason of its own not to make another generation."""


class Output(Generic[Record]):
    """The log and the checkpoint of an algorithm that keeps neither."""

    def seconds_needed(self) -> float:
        """The time that must be left for another generation to be worth starting."""
        return 0.0

    def log(self, record: Record) -> None:
        """Take note of the generation just made."""

    def save(self, *, only_if_due: bool = False) -> None:
        """Write a checkpoint of the generation that was last logged."""


def evolve(
    algorithm: Algorithm[Record],
    limits: Limits,
    output: Output[Record],
    on_generation: Callable[[Record], object] | None,
) -> Stop:
    """Make generations until something stops them, and say what did."""
    try:
        while not (stop := _reason_to_stop(algorithm, limits, output)):
            limits.begin(algorithm.generation + 1)
            record = algorithm.advance(limits.should_abandon)
            if stop := _report(record, algorithm.generation, output, on_generation):
                break
            output.save(only_if_due=True)
        output.save()
    except Abandoned:
        return limits.abandoned()
    return stop


def _reason_to_stop(
    algorithm: Algorithm[Record], limits: Limits, output: Output[Record]
) -> Stop | None:
    limit = limits.reached(algorithm.generation, output.seconds_needed())
    return limit or algorithm.reason_to_stop()


def _report(
    record: Record,
    generation: int,
    output: Output[Record],
    on_generation: Callable[[Record], object] | None,
) -> Stop | None:
    """Tell the log and the callback. The generation is whole, so their faults need not cost it."""
    try:
        output.log(record)
        answer = None if on_generation is None else on_generation(record)
    except Exception:
        with suppress(WriteError, ClusterError):
            output.save()
        raise
    if answer is True or answer is np.True_:  # not any true value, such as `write` returns
        return Stop("callback", f"Stopped by the callback after generation {generation:,}.")
    return None
