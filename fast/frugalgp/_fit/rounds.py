"""The search: one population after another, each a *round*, and the best trees of each."""

import math
from collections.abc import Callable
from typing import TypeAlias

from .._core.population import Abandoned
from .._core.problem import Problem
from .._core.settings import Settings
from .._run.stopping import Limits, Stop
from .archive import Archive, Generations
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

Opener: TypeAlias = Callable[[Problem, Settings], Generations]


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
