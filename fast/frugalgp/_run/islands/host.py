"""The islands of one process. They take turns, each with threads of its own."""

import dataclasses
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

from ..._core.machine import MAX_THREADS
from ..._core.population import Abandoned
from ..._core.problem import Problem
from ..._core.settings import Execution, Settings
from ..budget import Budget
from ..controls import Notify, ignore
from ..evolution import Evolution
from ..records import Best, Generation
from .island_files import Save
from .migration import Migrant, Migration, admit, emigrants, settings_of

ShouldStop: TypeAlias = Callable[[], bool]

_SMALL_TREE = 1 << 16  # nodes; a larger best tree stays on its host until the run ends


@dataclass(frozen=True)
class Experiment:
    """All that a host needs to make any island of a run."""

    problem: Problem
    settings: Settings
    execution: Execution
    migration: Migration
    max_memory: int | None = None
    digest: bool = False
    """Whether to hash each generation."""


class Score(NamedTuple):
    """An island's best so far. Tuples compare in the order that breaks ties."""

    fitness: float
    generation: int
    island: int


@dataclass
class Report:
    """What a host says after a command. Lists are in the order of its islands."""

    scores: list[Score] = dataclasses.field(default_factory=list)
    best: Best | None = None
    """The tree of the lowest score, if that was wanted."""
    shortfall: str | None = None
    """Why the next generation would not fit in memory."""
    growth: int = 0
    """The bytes that it would take from free memory, unless `max_memory` is the limit instead."""
    free: dict[str, float] = dataclasses.field(default_factory=dict)
    """From a worker: what is free in each pool of memory that it may share with others."""
    records: list[Generation] = dataclasses.field(default_factory=list)
    hashing_seconds: float = 0.0
    news: list[Any] = dataclasses.field(default_factory=list)
    """From the islands of a `Host.guest`."""


class Guest(Protocol):
    """Islands of another kind than a run's, such as those of `fit`."""

    def close(self) -> None:
        """End their threads."""


class Host:
    """Each method with a `should_stop` is a command, which a cluster runs on all its hosts."""

    def __init__(
        self,
        islands: range,
        notify: Notify = ignore,
        most_threads: int = MAX_THREADS,
        ceiling: Budget | None = None,
    ) -> None:
        self.islands = islands
        self.outbox: dict[int, list[Migrant]] = {}
        """Each island's emigrants, from the end of a generation until they are collected."""
        self.guest: Guest | None = None
        self.notify, self.most_threads, self._ceiling = notify, most_threads, ceiling
        self._evolutions: dict[int, Evolution] = {}

    def open(self, should_stop: ShouldStop, experiment: Experiment, save: Save | None) -> Report:
        """Drop any islands, and make them anew: empty, or as they were saved."""
        self.close()
        self._experiment, self._budget = experiment, Budget(experiment.max_memory, self._ceiling)
        threads = min(experiment.execution.threads, self.most_threads)
        execution = dataclasses.replace(experiment.execution, threads=threads)
        for island in self.islands:
            raise_if_stopped(should_stop)
            settings = settings_of(experiment.settings, island)
            evolution = Evolution(
                experiment.problem, settings, execution, self.notify, self._budget
            )
            self._evolutions[island] = evolution
            if save is not None:
                save.read_island(island, evolution)
        return self.forecast()

    def advance(self, should_stop: ShouldStop, known: Score | None) -> Report:
        """Make each island's next generation. The best tree comes too, if it beats `known`."""
        experiment, report = self._experiment, Report()
        for island, evolution in self._evolutions.items():
            raise_if_stopped(should_stop)
            record = evolution.advance(should_stop)
            if experiment.digest:
                began = time.perf_counter()
                record = record._replace(digest=evolution.digest(should_stop))
                report.hashing_seconds += time.perf_counter() - began
            report.records.append(record)
            if experiment.migration.follows(record.generation):
                self.outbox[island] = emigrants(evolution.population, experiment.migration.migrants)
        bests = self._bests()
        report.scores, lowest = list(bests), min(bests)
        if (known is None or lowest < known) and bests[lowest] <= _SMALL_TREE:
            report.best = self._evolutions[lowest.island].best
        # A forecast chooses the parents, which migrants would undo.
        return report if self.outbox else self._add_forecast(report)

    def admit(self, island: int, migrants: Sequence[Migrant]) -> None:
        """Put migrants in residents' places."""
        admit(self._evolutions[island].population, migrants)

    def forecast(self) -> Report:
        """Say whether the next generation would fit."""
        return self._add_forecast(Report(list(self._bests())))

    def save(self, should_stop: ShouldStop, save: Save) -> Report:
        """Write each island's file."""
        for island, evolution in self._evolutions.items():
            raise_if_stopped(should_stop)
            save.write_island(island, evolution, should_stop)
        return Report()

    def report_best(self, wanted: Score | None) -> Report:
        """Give the scores, even of a generation given up, and the tree of `wanted` if it is here.

        Another thread may be running a command meanwhile.
        """
        evolution = self._evolutions.get(wanted.island) if wanted else None
        best = evolution.best if evolution else None
        is_wanted = best and wanted and (best.fitness, best.generation) == wanted[:2]
        return Report(list(self._bests()), best if is_wanted else None)

    def close(self) -> None:
        """Give the islands' memory back."""
        self.outbox.clear()
        if self.guest is not None:
            self.guest.close()
            self.guest = None
        while self._evolutions:
            self._evolutions.popitem()[1].close()

    def _bests(self) -> dict[Score, int]:
        """Each island's score, with the size of its tree."""
        bests = [(island, one.standing) for island, one in self._evolutions.copy().items()]
        return {Score(best.fitness, best.generation, i): best.nodes for i, best in bests if best}

    def _add_forecast(self, report: Report) -> Report:
        migration = self._experiment.migration
        growth = sum(evolution.growth_bytes() for evolution in self._evolutions.values())
        for evolution in self._evolutions.values():
            if migration.follows(evolution.generation + 1):  # one lot leaves as another arrives
                growth += 2 * migration.migrants * int(evolution.population.sizes.mean())
        report.shortfall = self._budget.shortfall(growth)
        report.growth = growth if self._experiment.max_memory is None else 0
        return report


def raise_if_stopped(should_stop: ShouldStop) -> None:
    """Give up if told to. Small islands are done before they would ask, and can be many."""
    if should_stop():
        raise Abandoned(None)
