"""The plain evolutionary algorithm, as the loop advances it, and the result that it comes to."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import cast

from .._core.errors import InputError
from .arguments import RunOptions
from .checkpoint.checkpoint_file import Store
from .evolving import Evolving, memory_advice
from .islands.migration import Migration
from .log import Log
from .loop import evolve
from .records import (
    ClusterError,
    Generation,
    Result,
    RunError,
    RunOutOfMemoryError,
    StopReason,
    WriteError,
)
from .run_files import RunFiles, Saved
from .stopping import Limits, Stop


def out_of_room(evolving: Evolving) -> Stop | None:
    """A stop, if the next generation would not fit in memory."""
    if (shortfall := evolving.shortfall()) is None:
        return None
    message = f"Stopped before generation {evolving.generation + 1:,}, which would need {shortfall}"
    return Stop("max-memory", f"{message}. {memory_advice(evolving)}")


class Run:
    """One call of `run` or `resume`. The time limit counts from its creation."""

    def __init__(
        self,
        evolving: Evolving,
        options: RunOptions,
        log: Log | None,
        store: Store | None,
        migration: Migration | None,
        resumed: Saved | None = None,
    ) -> None:
        self._evolving, self._options = evolving, options
        self._limits = Limits(options.generations, options.time_limit, options.notify)
        self._files = RunFiles(evolving, options, self._limits, log, store, migration, resumed)

    @property
    def generation(self) -> int:
        """The last generation completed."""
        return self._evolving.generation

    def advance(self, should_stop: Callable[[], bool]) -> Generation:
        """Make the next generation, and its digest if that is wanted."""
        record = self._evolving.advance(should_stop)
        if self._options.digest:
            record = record._replace(digest=self._evolving.digest(self._limits.is_urgent))
        return record

    def reason_to_stop(self) -> Stop | None:
        """A stop, if the next generation would not fit in memory."""
        return out_of_room(self._evolving)

    def finish(self) -> Result:
        """Evolve, and give the best so far however that ends."""
        with self._limits.signals.caught() if self._options.catch_signals else nullcontext():
            try:
                stop = evolve(self, self._limits, self._files, self._options.on_generation)
            except (ClusterError, WriteError) as error:
                result = self._result(Stop("error", str(error)))
                raise RunError(str(error), result) from error.__cause__
            except MemoryError as error:
                message = (
                    f"The system refused more memory during generation {self._limits.under_way:,}. "
                    + memory_advice(self._evolving)
                )
                raise RunOutOfMemoryError(message, self._result(Stop("error", message))) from error
        if result := self._result(stop):
            return result
        if stop.reason == "max-memory":
            raise InputError(stop.message)
        message = f"{stop.message} No tree had been evaluated yet."
        if stop.reason == "time-limit":
            message += " Raise --time-limit, or start from fewer or smaller trees."
        raise RunError(message)

    def _result(self, stop: Stop) -> Result | None:
        evolving, signal, saved = self._evolving, self._limits.signals.first, self._files.latest
        if (best := evolving.best) is None:
            return None
        return Result(
            best=best.tree,
            best_fitness=best.fitness,
            best_generation=best.generation,
            island_fitness=evolving.island_fitness,
            generation=evolving.generation,
            stop_reason=cast(StopReason, stop.reason),
            message=stop.message,
            seconds=self._limits.seconds,
            checkpoint=saved.path if saved else None,
            checkpoint_generation=saved.generation if saved else None,
            signal=int(signal) if signal and stop.reason == "signal" else None,
            problem=evolving.problem,
            settings=evolving.settings,
            _compiled=evolving.engine == "jit",
        )
