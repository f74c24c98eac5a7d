"""A search whose every round is evolved on islands, which restart together."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from .._core.arrays import Bytes, Doubles, Ints
from .._core.population import Abandoned
from .._core.problem import Problem
from .._core.settings import Execution, Settings
from .._run.controls import Notify
from .._run.islands.archipelago import Archipelago
from .._run.islands.cluster import ClusterSpec, open_cluster
from .._run.islands.host import Experiment
from .._run.islands.migration import Migrant, Migration
from . import rounds
from .archive import Archive
from .task import Task
from .watch import Watch

if TYPE_CHECKING:
    from .fitting import Evolve


def evolver(migration: Migration, cluster: ClusterSpec) -> "Evolve":
    """The way to evolve with these options. One island in this process is the plain search."""
    if migration.islands == 1 and cluster is None:
        return rounds.evolve
    return partial(_evolve, migration, cluster)


def _evolve(
    migration: Migration, cluster: ClusterSpec, task: Task, execution: Execution, watch: Watch
) -> list[Archive]:
    migration.check(Settings(population=task.options.population))
    with ExitStack() as stack:
        # Opened with the first round, since that is the wait that the watch leaves out.
        hosts = cache(
            lambda: stack.enter_context(open_cluster(cluster, migration.islands, watch.notify))
        )

        def open_round(
            problem: Problem, settings: Settings, _: Execution, notify: Notify
        ) -> _Front:
            settings = dataclasses.replace(settings, island=settings.island * migration.islands)
            experiment = Experiment(problem, settings, execution, migration, front=True)
            return _Front(Archipelago(experiment, hosts(), notify))

        archives = rounds.evolve(task, execution, watch, open_round)
        if cluster is not None:
            with watch.loading_engine():  # or the wait would come out of the time for refining
                watch.notify("Releasing the workers.")
                stack.close()
        return archives


class _Front:
    """Stands in for a population with all that an archive wants: the best trees of each size."""

    fitness: Doubles
    sizes: Ints

    def __init__(self, archipelago: Archipelago) -> None:
        self._archipelago = archipelago
        self._show([])

    def advance(self, should_stop: Callable[[], bool]) -> None:
        try:
            self._archipelago.advance(should_stop)
        except Abandoned:
            if (best := self._archipelago.best) is None:
                raise
            self._show([Migrant(best.tree.code, best.fitness)])
            raise Abandoned((0, best.fitness)) from None
        self._show(self._archipelago.front)

    def pieces(self, index: int) -> Iterator[Bytes]:
        yield self._trees[index].code

    def close(self) -> None:
        """The hosts drop these islands when they open the next round's."""

    def _show(self, trees: Sequence[Migrant]) -> None:
        self._trees = trees
        self.fitness = np.array([tree.fitness for tree in trees], np.float64)
        self.sizes = np.array([len(tree.code) for tree in trees], np.int64)
