"""Takes a run from generation to generation until something stops it."""

from contextlib import nullcontext, suppress

import numpy as np

from .._core.errors import InputError
from .._core.population import Abandoned
from .controls import Controls
from .evolving import Evolving, memory_advice
from .log import Log
from .records import ClusterError, Generation, Result, RunError, RunOutOfMemoryError
from .saver import Saver
from .stopping import Limits, Stop

_SLOWDOWN = 1.5  # how much longer than the last one a generation and its save are expected to take


class Loop:
    """One call of `run` or `resume`. The time limit counts from its creation."""

    def __init__(
        self, evolving: Evolving, controls: Controls, log: Log | None, saver: Saver | None
    ) -> None:
        self._evolving, self._controls, self._log, self._saver = evolving, controls, log, saver
        self._limits = Limits(controls)
        self._record: Generation | None = None
        self._under_way = evolving.generation + 1
        self._last_seconds = 0.0

    def run(self) -> Result:
        """Evolve, and give the best so far however that ends."""
        with self._limits.signals.caught() if self._controls.catch_signals else nullcontext():
            try:
                stop = self._evolve()
            except Abandoned:
                stop = self._limits.abandoned(self._under_way)
            except ClusterError as error:
                raise RunError(str(error), self._result(Stop("error", str(error)))) from None
            except MemoryError as error:
                message = (
                    f"The system refused more memory during generation {self._under_way:,}. "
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

    def _evolve(self) -> Stop:
        stop = None
        while not (stop := stop or self._limits.before(self._evolving, self._seconds_needed())):
            record = self._advance()
            self._write_line(record)
            stop = self._call_back(record)
            if self._saver is not None and self._saver.is_due:
                self._save()
        self._save()
        return stop

    def _advance(self) -> Generation:
        self._under_way = self._evolving.generation + 1
        start = self._limits.seconds
        record = self._evolving.advance(self._limits.should_abandon)
        if self._controls.digest:
            record = record._replace(digest=self._evolving.digest(self._limits.is_urgent))
        self._record, self._last_seconds = record, self._limits.seconds - start
        return record

    def _write_line(self, record: Generation) -> None:
        try:
            if self._log is not None:
                self._log.write(record.as_json())
        except OSError as error:
            self._rescue()
            if isinstance(error, BrokenPipeError):
                raise
            raise self._write_failure("log", error) from error

    def _call_back(self, record: Generation) -> Stop | None:
        if self._controls.on_generation is None:
            return None
        try:
            answer = self._controls.on_generation(record)
        except Exception:
            self._rescue()
            raise
        if answer is True or answer is np.True_:  # not any true value, such as `write` returns
            message = f"Stopped by the callback after generation {record.generation:,}."
            return Stop("callback", message)
        return None

    def _rescue(self) -> None:
        """The generation is whole, so a fault in the log or a callback need not cost it."""
        with suppress(RunError, ClusterError):
            self._save()

    def _save(self) -> None:
        if self._saver is not None and self._record is not None:
            try:
                self._saver.save(self._evolving, self._record, self._limits.is_urgent)
            except OSError as error:
                raise self._write_failure("checkpoint", error) from error

    def _seconds_needed(self) -> float:
        """Time to keep in hand: a generation that is cut short cannot be saved."""
        return _SLOWDOWN * (self._last_seconds + self._saver.seconds) if self._saver else 0.0

    def _write_failure(self, what: str, error: OSError) -> RunError:
        message = (
            f"{error.filename}: cannot write the {what} at generation {self._under_way:,}: "
            f"{error.strerror or error}. Make room, or give --{what} another place."
        )
        return RunError(message, self._result(Stop("error", message)))

    def _result(self, stop: Stop) -> Result | None:
        evolving, signal = self._evolving, self._limits.signals.first
        if (best := evolving.best) is None:
            return None
        saved = self._saver.latest if self._saver else None
        return Result(
            best=best.tree,
            best_fitness=best.fitness,
            best_generation=best.generation,
            island_fitness=evolving.island_fitness,
            generation=evolving.generation,
            stop_reason=stop.reason,
            message=stop.message,
            seconds=self._limits.seconds,
            checkpoint=saved.path if saved else None,
            checkpoint_generation=saved.generation if saved else None,
            signal=int(signal) if signal and stop.reason == "signal" else None,
            problem=evolving.problem,
            settings=evolving.settings,
            _compiled=evolving.engine == "jit",
        )
