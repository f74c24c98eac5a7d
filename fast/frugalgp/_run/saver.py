"""When a run writes its checkpoint, and what goes into it."""

import math
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .checkpoint.checkpoint_file import Store
from .checkpoint.experiment import Options, write_experiment
from .controls import Controls
from .evolving import Evolving
from .islands.migration import Migration
from .log import Log
from .records import Generation


class Saved(NamedTuple):
    """A good checkpoint."""

    path: Path
    generation: int


class Saver:
    """Keeps one run's checkpoint up to date."""

    def __init__(
        self,
        store: Store,
        controls: Controls,
        log: Log | None,
        migration: Migration | None = None,
        resumed: Saved | None = None,
    ) -> None:
        self.latest = resumed
        self.seconds = 0.0
        """How long the latest save took."""
        self._store, self._controls, self._log = store, controls, log
        self._migration = None if migration is None else vars(migration)
        self._log_path = _relative(log.path, store.real_path.parent) if log and log.path else None
        # A new file is written at the first chance, so that a disk too small is found out early.
        exists = resumed is not None and resumed.path == store.path
        self._next = time.monotonic() + controls.checkpoint_every if exists else -math.inf

    @property
    def is_due(self) -> bool:
        """Whether `checkpoint_every` seconds have passed since the last save ended."""
        return time.monotonic() >= self._next

    def save(self, evolving: Evolving, record: Generation, should_stop: Callable[[], bool]) -> None:
        """Save the generation just made, unless that is done already."""
        saved = Saved(self._store.path, record.generation)
        if saved == self.latest:
            return
        start = time.monotonic()
        if self._log is not None:
            self._log.sync()
        with self._store.writing(should_stop) as writer:
            self._options(evolving, record).write(writer)
            write_experiment(writer, evolving.problem, evolving.settings)
            evolving.save(writer)
        evolving.saved()
        end = time.monotonic()
        self.latest, self.seconds = saved, end - start
        self._next = end + self._controls.checkpoint_every

    def _options(self, evolving: Evolving, record: Generation) -> Options:
        return Options(
            generations=self._controls.generations,
            digest=self._controls.digest,
            checkpoint_every=self._controls.checkpoint_every,
            scheme=evolving.execution.scheme,
            evaluation=evolving.execution.evaluation,
            name=self._store.real_path.name,
            log=self._log_path,
            line=record.as_json(),
            migration=self._migration,
        )


def _relative(path: Path, folder: Path) -> str:
    try:
        return os.path.relpath(path.resolve(), folder)
    except ValueError:  # on another Windows drive
        return str(path.resolve())
