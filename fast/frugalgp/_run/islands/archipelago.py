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
from ..._engine.engines import choose_engine
from ..checkpoint.checkpoint_file import Store
from ..checkpoint.sections import Writer
from ..controls import Notify
from ..records import Best, ClusterError, Generation
from .cluster import Cluster, WorkerLost, never
from .host import Experiment, Host, Report, ShouldStop, Standing
from .island_files import Save
from .migration import Migrant
from .tally import tally

T = TypeVar("T")

_MOST_LOSSES = 3  # in a row; a generation that kills its worker would do so for ever


class Archipelago:
    """An `Evolving` whose trees are all with the venue's hosts."""

    def __init__(
        self,
        charter: Experiment,
        venue: Cluster,
        notify: Notify,
        store: Store | None = None,
        resumed: Save | None = None,
    ) -> None:
        self.problem, self.settings = charter.problem, charter.settings
        self.execution, self.migration = charter.execution, charter.migration
        self.generation = -1 if resumed is None else resumed.generation
        self.front: list[Migrant] = []
        """If the charter asks: each island's best tree of each size, in the latest generation."""
        self._charter, self._venue, self._notify, self._store = charter, venue, notify, store
        self._saved, self._saving = resumed, resumed
        self._standings: dict[int, Standing] = {}
        self._held: tuple[Standing, Best] | None = None
        self._shortfall: str | None = None
        self._digest = ""
        self._is_intact = False
        self._has_failed = False
        self._surviving(lambda: None, never)

    @property
    def engine(self) -> str:
        """The engine for work in this process, which may lack what the workers have."""
        return choose_engine("auto" if self.execution.engine == "jit" else self.execution.engine)

    @property
    def island_fitness(self) -> tuple[float, ...]:
        """The lowest fitness born on each island that has evaluated a tree."""
        return tuple(standing.fitness for _, standing in sorted(self._standings.items()))

    def advance(self, should_stop: ShouldStop) -> Generation:
        """Make every island's next generation, and then migrate if it is time."""
        record = self._surviving(partial(self._step, self.generation + 1, should_stop), should_stop)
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
        order = partial(Host.save, save=save)
        try:
            self._surviving(lambda: self._venue.give(order, writer.should_stop), writer.should_stop)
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
        with suppress(WorkerLost, FrugalError):
            if self._has_failed:  # there is no time or no means to replay
                self._fetch_best()
            elif not self._holds_best():
                self._surviving(self._fetch_best, never)
        return self._held[1] if self._held else None

    def _holds_best(self) -> bool:
        lowest = min(self._standings.values(), default=None)
        return lowest == (self._held[0] if self._held else None)

    def _fetch_best(self) -> None:
        self._note(self._venue.give(partial(Host.show_best, wanted=None), never))
        if not self._holds_best():
            wanted = min(self._standings.values())
            self._note(self._venue.give(partial(Host.show_best, wanted=wanted), never))

    def _step(self, generation: int, should_stop: ShouldStop) -> Generation:
        began = time.perf_counter()
        known = self._held[0] if self._held else None
        reports = self._venue.give(partial(Host.advance, known=known), should_stop)
        self._note(reports)
        self.front = [tree for report in reports for tree in report.front]
        bred = ended = time.perf_counter()
        if self.migration.follows(generation):
            self._note(self._venue.migrate(self.migration.sources(self.settings, generation)))
            ended = time.perf_counter()
        return tally(reports, ended - began, ended - bred)

    def _note(self, reports: Sequence[Report]) -> None:
        """Keep the best of what is known, for a replay reports the past again."""
        self._shortfall = next(filter(None, (report.shortfall for report in reports)), None)
        for report in reports:
            for standing in report.standings:
                earlier = self._standings.get(standing.island, standing)
                self._standings[standing.island] = min(standing, earlier)
            if report.best and (self._held is None or min(report.standings) < self._held[0]):
                self._held = min(report.standings), report.best

    def _surviving(self, action: Callable[[], T], should_stop: ShouldStop) -> T:
        """Do something to the islands as they stand, rebuilding them as often as need be."""
        try:
            for losses in range(1, _MOST_LOSSES + 2):
                try:
                    if not self._is_intact:
                        self._rebuild(should_stop)
                    return action()
                except WorkerLost as lost:
                    self._is_intact = False
                    if losses <= _MOST_LOSSES:
                        self._notify(f"{lost} Rebuilding the islands from {self._origin()}.")
            raise ClusterError(
                f"Workers were lost {losses} times in a row after generation {self.generation:,}. "
                "See their logs: they may be running out of memory."
            )
        except Exception:
            self._has_failed = True
            raise

    def _origin(self) -> str:
        saved = self._saved
        return f"the checkpoint of generation {saved.generation:,}" if saved else "the seed"

    def _rebuild(self, should_stop: ShouldStop) -> None:
        self._venue.staff(should_stop)
        order = partial(Host.open, charter=self._charter, save=self._saved)
        self._note(self._venue.give(order, should_stop))
        first = self._saved.generation + 1 if self._saved else 0
        for generation in range(first, self.generation + 1):
            if self._shortfall:
                raise OutOfMemoryError(f"The workers that are left would need {self._shortfall}.")
            self._step(generation, should_stop)
        self._is_intact = True
