"""The best tree of each size that a round has made, however long ago."""

import math
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from .._core.arrays import Bytes, Doubles, Ints
from .._core.settings import Settings


class Generations(Protocol):
    """The part of `Population` that a round uses, for which islands can stand in."""

    @property
    def fitness(self) -> Doubles: ...
    @property
    def sizes(self) -> Ints: ...
    def advance(self, should_stop: Callable[[], bool]) -> object: ...
    def pieces(self, index: int) -> Iterator[Bytes]: ...
    def close(self) -> None: ...


class Archive:
    """It can be pickled if the settings' loss can."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.fitness = np.full(settings.node_limit + 1, math.inf)
        """The best fitness at each size."""
        self._trees: dict[int, bytes] = {}

    def observe(self, population: Generations) -> None:
        """Keep whatever in this generation beats the best of its size."""
        fitness, sizes = population.fitness, population.sizes
        better = np.flatnonzero(fitness < self.fitness[sizes])
        for index in better[np.argsort(fitness[better], kind="stable")].tolist():
            if fitness[index] < self.fitness[sizes[index]]:  # still, after the fitter ones
                self.offer(population, index, float(fitness[index]))

    def offer(self, population: Generations, index: int, fitness: float) -> None:
        """Keep one individual, if it beats the best of its size."""
        tree = b"".join(piece.tobytes() for piece in population.pieces(index))
        if fitness < self.fitness[len(tree)]:
            self.fitness[len(tree)], self._trees[len(tree)] = fitness, tree

    @property
    def best_fitness(self) -> float:
        """The lowest fitness of any size."""
        return float(self.fitness.min())

    def best(self) -> tuple[float, int]:
        """The loss and size of the fittest tree."""
        size = int(self.fitness.argmin())
        return float(self._losses()[size]), size

    def front(self) -> list[bytes]:
        """The trees whose loss no smaller tree matches, the best and largest first."""
        losses = self._losses()
        sizes = np.flatnonzero(losses[1:] < np.minimum.accumulate(losses)[:-1]) + 1
        return [self._trees[size] for size in reversed(sizes.tolist())]

    def _losses(self) -> Doubles:
        """The fitnesses with parsimony undone (spec, section 10)."""
        penalties = self.settings.parsimony * np.arange(len(self.fitness))
        losses: Doubles = self.fitness / (1 + np.sign(self.fitness) * penalties)
        return losses
