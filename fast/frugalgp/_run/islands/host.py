"""The islands of one process. They take turns, each with threads of its own."""

import dataclasses
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._core.machine import MAX_THREADS
from ..._core.population import Abandoned, Population
from ..._core.problem import Problem
from ..._core.settings import Execution, Settings
from ..budget import Budget
from ..controls import Notify, ignore
from ..evolution import Evolution
from ..records import Best, Generation
from .island_files import Save
from .migration import Migrant, Migration, admit, copy_of, emigrants, settings_of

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
    front: bool = False
    """Whether to report each generation's best tree of each size."""


class Standing(NamedTuple):
    """An island's best so far. Tuples compare in the order that breaks ties."""

    fitness: float
    generation: int
    island: int


@dataclass
class Report:
    """What a host says after an order. Lists are in the order of its islands."""

    standings: list[Standing] = dataclasses.field(default_factory=list)
    best: Best | None = None
    """The tree of the lowest standing, if that was wanted."""
    shortfall: str | None = None
    """Why the next generation would not fit in memory."""
    records: list[Generation] = dataclasses.field(default_factory=list)
    front: list[Migrant] = dataclasses.field(default_factory=list)
    hashing_seconds: float = 0.0


class Host:
    """Each method with a `should_stop` is an order, which a venue gives to all its hosts."""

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
        self._notify, self._most_threads, self._ceiling = notify, most_threads, ceiling
        self._evolutions: dict[int, Evolution] = {}

    def open(self, should_stop: ShouldStop, charter: Experiment, save: Save | None) -> Report:
        """Drop any islands, and make them anew: empty, or as they were saved."""
        self.close()
        self._charter, self._budget = charter, Budget(charter.max_memory, self._ceiling)
        threads = min(charter.execution.threads, self._most_threads)
        execution = dataclasses.replace(charter.execution, threads=threads)
        for island in self.islands:
            heed(should_stop)
            settings = settings_of(charter.settings, island)
            evolution = Evolution(charter.problem, settings, execution, self._notify, self._budget)
            self._evolutions[island] = evolution
            if save is not None:
                save.read_island(island, evolution)
        return self.forecast(should_stop)

    def advance(self, should_stop: ShouldStop, known: Standing | None) -> Report:
        """Make each island's next generation. The best tree comes too, if it beats `known`."""
        charter, report = self._charter, Report()
        for island, evolution in self._evolutions.items():
            heed(should_stop)
            record = evolution.advance(should_stop)
            if charter.digest:
                began = time.perf_counter()
                record = record._replace(digest=evolution.digest(should_stop))
                report.hashing_seconds += time.perf_counter() - began
            report.records.append(record)
            if charter.front:
                report.front += _best_of_each_size(evolution.population)
            if charter.migration.follows(record.generation):
                self.outbox[island] = emigrants(evolution.population, charter.migration.migrants)
        report.standings, report.best = self._standings(), self._best(known, _SMALL_TREE)
        if not self.outbox:  # a forecast chooses the parents, which migrants would undo
            report.shortfall = self._shortfall()
        return report

    def admit(self, island: int, migrants: Sequence[Migrant]) -> None:
        """Put migrants in residents' places."""
        admit(self._evolutions[island].population, migrants)

    def forecast(self, should_stop: ShouldStop) -> Report:
        """Say whether the next generation would fit."""
        return Report(self._standings(), shortfall=self._shortfall())

    def save(self, should_stop: ShouldStop, save: Save) -> Report:
        """Write each island's file."""
        for island, evolution in self._evolutions.items():
            heed(should_stop)
            save.write_island(island, evolution, should_stop)
        return Report()

    def show_best(self, should_stop: ShouldStop, wanted: Standing | None) -> Report:
        """Give the standings, even of a generation given up, and the tree of `wanted` if here."""
        report = Report(self._standings())
        if wanted in report.standings:
            report.best = self._evolutions[wanted.island].best
        return report

    def close(self) -> None:
        """Give the islands' memory back."""
        self.outbox.clear()
        while self._evolutions:
            self._evolutions.popitem()[1].close()

    def _standings(self) -> list[Standing]:
        bests = ((island, evolution.best) for island, evolution in self._evolutions.items())
        return [Standing(best.fitness, best.generation, island) for island, best in bests if best]

    def _best(self, known: Standing | None, most_nodes: int) -> Best | None:
        lowest = min(self._standings())
        best = self._evolutions[lowest.island].best
        is_news = known is None or lowest < known
        return best if best and is_news and len(best.tree) <= most_nodes else None

    def _shortfall(self) -> str | None:
        migration = self._charter.migration
        growth = sum(evolution.growth_bytes() for evolution in self._evolutions.values())
        for evolution in self._evolutions.values():
            if migration.follows(evolution.generation + 1):  # one lot leaves as another arrives
                growth += 2 * migration.migrants * int(evolution.population.sizes.mean())
        return self._budget.shortfall(growth)


def heed(should_stop: ShouldStop) -> None:
    """Give up if told to. Small islands are done before they would ask, and can be many."""
    if should_stop():
        raise Abandoned(None)


def _best_of_each_size(population: Population) -> list[Migrant]:
    ranked = np.argsort(population.fitness, kind="stable")
    firsts = np.unique(population.sizes[ranked], return_index=True)[1]
    return [copy_of(population, index) for index in ranked[firsts].tolist()]
