"""A search whose every round is evolved on islands, which restart together."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from .._core.arrays import Bytes, Doubles, Ints
from .._core.population import Abandoned
from .._core.problem import Problem
from .._core.settings import Execution, Settings
from .._engine.engines import open_population
from .._run.controls import Notify
from .._run.islands.archipelago import Archipelago
from .._run.islands.cluster import open_cluster
from .._run.islands.host import Experiment
from .._run.islands.migration import Migrant
from .fit_options import FitOptions
from .rounds import Opener


@contextmanager
def open_engine(options: FitOptions, execution: Execution, notify: Notify) -> Iterator[Opener]:
    """The way to open each round. One island in this process is a plain population."""
    if (migration := options.migration(Settings(population=options.population))) is None:
        yield partial(open_population, execution=execution, notify=notify)
        return
    with open_cluster(options.cluster, migration.islands, notify) as hosts:

        def open_round(problem: Problem, settings: Settings) -> _Front:
            settings = dataclasses.replace(settings, island=settings.island * migration.islands)
            experiment = Experiment(problem, settings, execution, migration, front=True)
            return _Front(Archipelago(experiment, hosts, notify))

        yield open_round
        if options.cluster is not None:
            notify("Releasing the workers.")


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
