"""Evolves one population after another, and collects the best trees of each."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import TypeAlias

from .._core.population import Abandoned
from .._core.problem import Problem
from .._core.settings import Execution, Settings
from .._engine.engines import open_population
from .._run.controls import Notify
from .archive import Archive, Generations
from .task import Task
from .watch import Watch

_FEWEST_GENERATIONS_TO_SCOUT = 30
_MOST_FIRST_SCOUTING = 500  # generations, so that a long search that is cut short has large trees
# As shares of the search: when scouting ends, when it resumes if the rows are nearly free of
# noise, and when a new population of large trees could no longer catch up.
_SCOUTING_ENDS, _SCOUTING_RESUMES, _LAST_RESTART = 0.15, 0.4, 0.7
# A round ends after so many generations in which the fitness has not fallen by this share.
_PATIENCE, _SCOUTING_PATIENCE, _EXACT_PATIENCE = 60, 5, 5
_PROGRESS, _SCOUTING_PROGRESS = 0.01, 0.3
_KEPT_ROUNDS, _KEPT_SCOUTS = 8, 40  # however long the search


Opener: TypeAlias = Callable[[Problem, Settings, Execution, Notify], Generations]


def evolve(
    task: Task, execution: Execution, watch: Watch, opener: Opener = open_population
) -> list[Archive]:
    """Scout with small trees, then search with large ones, until `watch` says to stop."""
    return _Rounds(task, execution, watch, opener).run()


class _Rounds:
    def __init__(self, task: Task, execution: Execution, watch: Watch, opener: Opener) -> None:
        self._task, self._execution, self._watch, self._opener = task, execution, watch, opener
        self._best = (math.inf, 0)  # the loss and size of the best tree of any round

    def run(self) -> list[Archive]:
        kept: dict[bool, list[Archive]] = {True: [], False: []}
        number = 0
        while not self._watch.stop_reason:
            scouting = self._should_scout()
            archive = Archive(self._task.settings(number, scouting=scouting))
            with closing(self._open(archive)) as population:
                self._run_round(population, archive, scouting)
            ranked = sorted([*kept[scouting], archive], key=lambda archive: archive.best_fitness)
            kept[scouting] = ranked[: _KEPT_SCOUTS if scouting else _KEPT_ROUNDS]
            number += 1
        return kept[False] + kept[True]

    def _should_scout(self) -> bool:
        generations, share = self._task.options.generations, self._watch.share
        if generations is not None and generations < _FEWEST_GENERATIONS_TO_SCOUT:
            return False
        made = self._watch.generation + 1
        if made == 0 or (share < _SCOUTING_ENDS and made < _MOST_FIRST_SCOUTING):
            return True
        return share >= _SCOUTING_RESUMES and self._task.is_close(self._best[0])

    def _open(self, archive: Archive) -> Generations:
        problem = self._task.problem_for(archive.settings)
        with self._watch.loading_engine():
            return self._opener(problem, archive.settings, self._execution, self._watch.notify)

    def _run_round(self, population: Generations, archive: Archive, scouting: bool) -> None:
        watch, mark, stalled = self._watch, math.inf, 0
        progress = _SCOUTING_PROGRESS if scouting else _PROGRESS
        while not watch.should_stop_evolving():
            try:
                population.advance(watch.should_stop_evolving)
            except Abandoned as abandoned:
                if abandoned.best is not None:
                    archive.offer(population, *abandoned.best)
                return
            archive.observe(population)
            loss, nodes = self._best = min(self._best, archive.best())
            watch.count(self._task.in_target_units(loss), nodes)
            stalled += 1
            if archive.best_fitness + progress * abs(archive.best_fitness) < mark:
                mark, stalled = archive.best_fitness, 0
            if self._task.is_exact(*archive.best()):
                if stalled >= _EXACT_PATIENCE:  # until then it may shrink
                    watch.stop("exact")
            elif scouting != self._should_scout() or self._has_stalled(stalled, scouting):
                return

    def _has_stalled(self, generations: int, scouting: bool) -> bool:
        if scouting:
            return generations >= _SCOUTING_PATIENCE
        return generations >= _PATIENCE and self._watch.share < _LAST_RESTART
