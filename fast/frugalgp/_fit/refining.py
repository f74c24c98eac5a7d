"""Turns the best trees into many formulas, from which the front is drawn."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat, zip_longest
from typing import TypeVar

from .._core.nodes import Nodes, printed_size
from .._formulas.algebra import simplify
from .choice import Entry, Ranking
from .constants import snap, with_extra_constants
from .polish import polish
from .rounds import Archive
from .stages import Stages
from .task import Task
from .terms import Terms, first_guesses

T = TypeVar("T")

_SHORT_TREE, _SHORT_FORMULA = 25, 45
_LONG_FINALISTS, _SHORT_FINALISTS, _POOLED, _FAVOURITES = 5, 60, 20, 5
_STEPS, _STEPS_AFTER_A_DROP, _LAST_STEPS = 15, 4, 30
_HOPELESS = 1.15  # times the loss of a formula that is no larger
_BREAKTHROUGH = 0.5  # the share of its loss that a formula with extra constants must get below


class Refiner:
    """Works in steps, each with a share of the time, and can stop between any two formulas."""

    def __init__(self, task: Task, ranking: Ranking, stages: Stages) -> None:
        self._task, self._ranking, self._stages = task, ranking, stages
        self._objective, self._columns = ranking.fitted, task.rows.columns
        self._share = 1.0
        self._first_entries: list[Entry] = []

    def enter_first_formulas(self) -> None:
        """What needs no search, so that there is a usable model however soon it is stopped."""
        options, mean = self._task.options, Terms([], self._objective).formula()
        with self._stages.first_formulas():
            for nodes in (polish(mean, self._objective, _LAST_STEPS), *self._task.starts):
                self._ranking.enter(nodes)
            rows, is_late = self._task.rows, self._is_late
            for nodes in first_guesses(rows, options.functions, options.max_nodes, is_late):
                self._reduce(Terms.of([nodes], self._objective))
                if is_late():
                    break
        if not self._ranking.favourites(1):
            self._ranking.enter(mean)

    def refine(self, archives: Sequence[Archive], generations: int) -> None:
        """Enter formulas made from the starting formulas and from these rounds' trees."""
        effort = 2 + generations // 5  # a few generations should be quick
        is_close = any(self._task.is_close(archive.best()[0]) for archive in archives)
        long = islice(self._finalists(archives, short=False), min(effort, _LONG_FINALISTS))
        starts = (Terms.of([nodes], self._objective) for nodes in self._task.starts)
        for terms in self._until(0.2 if is_close else 0.5, chain(long, starts)):
            poles = self._ranking.poles(self._reduce(terms))
            if poles.penalty:
                self._reduce(Terms.of([poles.removed], self._objective))
        short = islice(self._finalists(archives, short=True), min(effort, _SHORT_FINALISTS))
        for terms in self._until(0.7 if is_close else 0.65, short):
            nodes = self._reduce(terms)
            if is_close:
                self._try_extra_constants(nodes)
        self._share = 0.8
        if not self._is_late():
            self._reduce(self._best_of_all_terms())
        for entry in self._until(1.0, self._ranking.favourites(min(effort, _FAVOURITES))):
            self._finish(entry.nodes)
            self._try_extra_constants(entry.nodes)

    def _best_of_all_terms(self) -> Terms:
        """Rounds find different terms, which may do better together than any round's own."""
        best = sorted(self._first_entries, key=lambda entry: entry.fitted)[:_POOLED]
        tamed = (self._ranking.poles(entry.nodes).removed for entry in best)
        pool = Terms.of(tamed, self._objective)
        return pool.strongest(round(1.5 * self._task.options.max_nodes), self._is_late)

    def _until(self, share: float, work: Iterable[T]) -> Iterator[T]:
        """The first piece of work, and more while this share of the time lasts."""
        self._share = share
        for piece in work:
            yield piece
            if self._is_late():
                return

    def _is_late(self) -> bool:
        return self._stages.is_late(self._share)

    def _finalists(self, archives: Sequence[Archive], *, short: bool) -> Iterator[Terms]:
        """The best tree of each round, then ever smaller ones."""
        queues = [zip(_thinned(archive.front(), short), repeat(archive)) for archive in archives]
        seen = set()
        for tree, archive in filter(None, chain(*zip_longest(*queues))):
            terms = Terms.of(self._task.terms(tree, archive.settings), self._objective)
            if (key := frozenset(terms.terms)) not in seen:
                seen.add(key)
                yield terms

    def _reduce(self, terms: Terms) -> Nodes:
        """Enter the formula, and what remains as its terms are dropped. Return it, polished."""
        ranking = self._ranking
        ranking.enter(nodes := terms.formula())
        first = nodes = self._polished(nodes, _STEPS)
        self._first_entries.append(ranking.enter(first))
        while True:
            entry = ranking.enter(nodes)
            is_hopeless = entry.fitted > ranking.best_loss(entry.size) * _HOPELESS > 0
            is_allowed = entry.size <= self._task.options.max_nodes
            if len(terms.terms) <= 1 or (is_hopeless and is_allowed):
                return first
            # Taken anew, the terms have the polished constants. There must be ever fewer.
            anew = Terms.of([nodes], self._objective)
            terms = (anew if 1 < len(anew.terms) <= len(terms.terms) else terms).without_weakest()
            nodes = self._polished(terms.formula(), _STEPS_AFTER_A_DROP)

    def _polished(self, nodes: Nodes, steps: int) -> Nodes:
        return polish(nodes, self._objective, steps, self._is_late)

    def _try_extra_constants(self, nodes: Nodes) -> None:
        if printed_size(nodes) > _SHORT_FORMULA:
            return
        goal = _BREAKTHROUGH * self._ranking.best_loss(printed_size(nodes))
        for form in with_extra_constants(nodes, self._task.options.functions):
            if self._objective(form := self._polished(form, _STEPS)) + self._objective.floor < goal:
                self._finish(form)

    def _finish(self, nodes: Nodes) -> None:
        nodes = self._polished(nodes, _LAST_STEPS)
        expansions = (False, True) if printed_size(nodes) <= _SHORT_FORMULA else (False,)
        for form in dict.fromkeys(simplify(nodes, self._columns, expand=e) for e in expansions):
            self._ranking.enter(snap(form, self._objective, self._is_late))


def _thinned(front: list[bytes], short: bool) -> Iterator[bytes]:
    """Neighbouring sizes hold much the same tree, so take only those that are well apart."""
    size = math.inf
    for tree in front:
        if len(tree) <= 0.85 * size:
            size = len(tree)
            if (size <= _SHORT_TREE) == short:
                yield tree
