"""All the islands in step, as one run.

When a worker is lost, every island goes back to the last save, or to the seed, and replays. The
lost ones cannot do so alone, since they need the migrants again, and nobody keeps those.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

from ..._core.errors import FrugalError, OutOfMemoryError
from ..._core.population import Abandoned
from ..._engine.engines import choose_engine
from ..budget import shared_shortfall
from ..checkpoint.checkpoint_file import Store
from ..checkpoint.sections import Writer
from ..controls import Notify
from ..records import Best, Generation
from .cluster_protocol import Cluster, WorkerLost, recovering
from .host import Experiment, Host, Report, Score, ShouldStop
from .island_files import Save
from .joint_record import joint_record

T = TypeVar("T")


class Archipelago:
    """An `Evolving` whose trees are all with the cluster's hosts."""

    def __init__(
        self,
        experiment: Experiment,
        cluster: Cluster,
        notify: Notify,
        store: Store | None = None,
        resumed: Save | None = None,
    ) -> None:
        self.problem, self.settings = experiment.problem, experiment.settings
        self.execution, self.migration = experiment.execution, experiment.migration
        self.generation = -1 if resumed is None else resumed.generation
        self._experiment, self._cluster = experiment, cluster
        self._notify, self._store = notify, store
        self._saved, self._saving = resumed, resumed
        self._scores: dict[int, Score] = {}
        self._held: tuple[Score, Best] | None = None
        self._shortfall: str | None = None
        self._digest = ""
        self._is_intact = self._was_opened = self._has_failed = False
        self._is_ending: ShouldStop = lambda: False
        """The latest `advance`'s `should_stop`. Once that says yes, there is no time to replay."""
        # Starting workers is outside a run's limits, but a restart on the same ones is not. That
        # is left to the first `advance`, which can be stopped.
        if not cluster.has_workers:
            self._with_recovery(lambda: None, self._is_ending)

    @property
    def engine(self) -> str:
        """The engine for work in this process, which may lack what the workers have."""
        return choose_engine(
            "auto" if self.execution.engine == "jit" else self.execution.engine, self.settings
        )

    @property
    def island_fitness(self) -> tuple[float, ...]:
        """The lowest fitness born on each island that has evaluated a tree."""
        return tuple(score.fitness for _, score in sorted(self._scores.items()))

    def advance(self, should_stop: ShouldStop) -> Generation:
        """Make every island's next generation, and then migrate if it is time."""
        self._is_ending = should_stop
        step = partial(self._step, self.generation + 1, should_stop)
        record = self._with_recovery(step, should_stop)
        self.generation += 1
        self._digest = record.digest or ""
        return record

    def digest(self, should_stop: ShouldStop) -> str:
        """The latest generation's digest, which the hosts took before any migrant arrived."""
        return self._digest

    def shortfall(self) -> str | None:
        """Why the next generation would not fit on some host, if it would not."""
        return self._shortfall

    def save(self, writer: Writer) -> None:
        """Have the hosts write their islands, and name their folder in the checkpoint."""
        assert self._store is not None
        self._saving = save = Save.create(self._store, self.generation)
        command = partial(Host.save, save=save)
        write = partial(self._cluster.broadcast, command, writer.should_stop, self._is_ending)
        try:
            self._with_recovery(write, lambda: writer.should_stop() or self._is_ending())
        except BaseException:
            save.discard()
            raise
        save.write(writer)

    def saved(self) -> None:
        """The checkpoint now names the latest save, so the others can go."""
        assert self._saving is not None
        self._saved = self._saving
        self._saved.discard_others()

    @property
    def best(self) -> Best | None:
        """The best tree so far, or, if that was lost with its worker, the best to be had."""
        with suppress(WorkerLost, Abandoned, FrugalError):
            if self._has_failed and self._was_opened:  # there is no time or no means to replay
                self._fetch_best(lambda: True)
            elif not self._holds_best():
                self._with_recovery(partial(self._fetch_best, self._is_ending), self._is_ending)
        return self._held[1] if self._held else None

    def _holds_best(self) -> bool:
        lowest = min(self._scores.values(), default=None)
        return lowest == (self._held[0] if self._held else None)

    def _fetch_best(self, is_ending: ShouldStop) -> None:
        self._note(reports := self._cluster.report_best(None, is_ending))
        wanted = min((score for report in reports for score in report.scores), default=None)
        if wanted and (self._held is None or wanted < self._held[0]):
            self._note(self._cluster.report_best(wanted, is_ending))
        if not self._holds_best():
            raise WorkerLost("Lost the worker that had the best tree.")

    def _step(self, generation: int, should_stop: ShouldStop) -> Generation:
        began = time.perf_counter()
        known = self._held[0] if self._held else None
        command = partial(Host.advance, known=known)
        reports = self._cluster.broadcast(command, should_stop, should_stop)
        self._note(reports)
        bred = ended = time.perf_counter()
        if self.migration.follows(generation):
            sources = self.migration.sources(self.settings, generation)
            self._note(self._cluster.migrate(sources, should_stop))
            ended = time.perf_counter()
        return joint_record(reports, ended - began, ended - bred)

    def _note(self, reports: Sequence[Report]) -> None:
        """Keep the best of what is known, for a replay reports the past again."""
        own = next(filter(None, (report.shortfall for report in reports)), None)
        self._shortfall = own or shared_shortfall([(each.growth, each.free) for each in reports])
        for report in reports:
            for score in report.scores:
                earlier = self._scores.get(score.island, score)
                self._scores[score.island] = min(score, earlier)
            if report.best and (self._held is None or min(report.scores) < self._held[0]):
                self._held = min(report.scores), report.best

    def _with_recovery(self, action: Callable[[], T], should_stop: ShouldStop) -> T:
        """Do something to the islands as they stand, rebuilding them as often as need be."""

        def attempt() -> T:
            try:
                if not self._is_intact:
                    self._rebuild(should_stop)
                return action()
            except WorkerLost:
                self._is_intact = False
                raise

        try:
            return recovering(attempt, should_stop, self._notify, self._origin(), self.generation)
        except Exception:
            self._has_failed = True
            raise

    def _origin(self) -> str:
        saved = self._saved
        return f"the checkpoint of generation {saved.generation:,}" if saved else "the seed"

    def _rebuild(self, should_stop: ShouldStop) -> None:
        self._cluster.start(should_stop)
        command = partial(Host.open, experiment=self._experiment, save=self._saved)
        self._note(self._cluster.broadcast(command, should_stop, should_stop))
        self._was_opened = True  # until now, the hosts may have had another run's islands
        first = self._saved.generation + 1 if self._saved else 0
        for generation in range(first, self.generation + 1):
            if self._shortfall:
                raise OutOfMemoryError(f"The workers that are left would need {self._shortfall}.")
            self._step(generation, should_stop)
        self._is_intact = True
