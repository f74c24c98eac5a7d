"""The search: one population after another, each a *round*, and the best trees of each."""

import math
from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

import numpy as np

from .._core.arrays import Bytes, Doubles, Ints
from .._core.population import Abandoned
from .._core.problem import Problem
from .._core.settings import Settings
from .._run.stopping import Limits, Stop
from .fit_options import FitProgress
from .task import Task

_FEWEST_GENERATIONS_TO_SCOUT = 30
_MOST_FIRST_SCOUTING = 500  # generations, so that a long search that is cut short has large trees
# As shares of the search: when scouting ends, when it resumes if the rows are nearly free of
# noise, and when a new population of large trees could no longer catch up.
_SCOUTING_ENDS, _SCOUTING_RESUMES, _LAST_RESTART = 0.15, 0.4, 0.7
# A round ends after so many generations in which the fitness has not fallen by this share.
_PATIENCE, _SCOUTING_PATIENCE, _EXACT_PATIENCE = 60, 5, 5
_PROGRESS, _SCOUTING_PROGRESS = 0.01, 0.3
_KEPT_ROUNDS, _KEPT_SCOUTS = 8, 40  # however long the search


class Generations(Protocol):
    """The part of `Population` that a round uses, for which islands can stand in."""

    @property
    def fitness(self) -> Doubles: ...
    @property
    def sizes(self) -> Ints: ...
    def advance(self, should_stop: Callable[[], bool]) -> object: ...
    def pieces(self, index: int) -> Iterator[Bytes]: ...
    def close(self) -> None: ...


Opener: TypeAlias = Callable[[Problem, Settings], Generations]


class Archive:
    """The best tree of each size that a round has made, however long ago."""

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


class Rounds:
    """An `Algorithm` that scouts with small trees, then searches with large ones. `close` it."""

    def __init__(self, task: Task, limits: Limits, opener: Opener) -> None:
        """Opens the first round, and so loads the engine."""
        self.generation = -1
        self._task, self._limits, self._opener = task, limits, opener
        self._best = (math.inf, 0)  # the loss and size of the best tree of any round
        self._kept: dict[bool, list[Archive]] = {True: [], False: []}  # by whether they scouted
        self._open_round(0)

    def advance(self, should_stop: Callable[[], bool]) -> FitProgress:
        """Make the round's next generation, or the first of a new round."""
        if self._is_round_over():
            self._population.close()
            self._kept[self._scouting] = self._ranked(self._scouting)
            self._open_round(self._number + 1)
        population, archive = self._population, self._archive
        try:
            population.advance(should_stop)
        except Abandoned as abandoned:
            if abandoned.best is not None:
                archive.offer(population, *abandoned.best)
            raise
        archive.observe(population)
        self.generation += 1
        self._note_progress()
        loss, nodes = self._best = min(self._best, archive.best())
        return FitProgress(
            generation=self.generation,
            seconds=self._limits.seconds,
            share=self._share,
            best_loss=self._task.in_target_units(loss),
            best_nodes=nodes,
        )

    def reason_to_stop(self) -> Stop | None:
        """A stop, if a tree fits exactly and has had time to shrink."""
        if self._stalled >= _EXACT_PATIENCE and self._task.is_exact(*self._archive.best()):
            return Stop("exact", "A short tree fits exactly.")
        return None

    def archives(self) -> list[Archive]:
        """The best rounds' trees, the most promising first."""
        return self._ranked(scouting=False) + self._ranked(scouting=True)

    def close(self) -> None:
        """End the threads, and give the population's memory back."""
        self._population.close()

    @property
    def _share(self) -> float:
        return self._limits.share(self.generation)

    def _open_round(self, number: int) -> None:
        self._number, self._scouting = number, self._should_scout()
        self._mark, self._stalled = math.inf, 0
        settings = self._task.settings(number, scouting=self._scouting)
        self._archive = Archive(settings)
        self._population = self._opener(self._task.problem_for(settings), settings)

    def _ranked(self, scouting: bool) -> list[Archive]:
        archives = self._kept[scouting] + ([self._archive] if scouting == self._scouting else [])
        archives.sort(key=lambda archive: archive.best_fitness)
        return archives[: _KEPT_SCOUTS if scouting else _KEPT_ROUNDS]

    def _should_scout(self) -> bool:
        generations, made = self._task.options.generations, self.generation + 1
        if generations is not None and generations < _FEWEST_GENERATIONS_TO_SCOUT:
            return False
        if made == 0 or (self._share < _SCOUTING_ENDS and made < _MOST_FIRST_SCOUTING):
            return True
        return self._share >= _SCOUTING_RESUMES and self._task.is_close(self._best[0])

    def _note_progress(self) -> None:
        fitness = self._archive.best_fitness
        progress = _SCOUTING_PROGRESS if self._scouting else _PROGRESS
        self._stalled += 1
        if fitness + progress * abs(fitness) < self._mark:
            self._mark, self._stalled = fitness, 0

    def _is_round_over(self) -> bool:
        if self._task.is_exact(*self._archive.best()):
            return False
        if self._scouting != self._should_scout():
            return True
        if self._scouting:
            return self._stalled >= _SCOUTING_PATIENCE
        return self._stalled >= _PATIENCE and self._share < _LAST_RESTART
