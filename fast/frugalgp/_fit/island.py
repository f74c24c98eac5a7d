"""One island's search: short *rounds* that look for a law, and a *hall* of fame for the best.

A round is a new deme on a few fresh rows, with a cap on size and some of the functions. The hall
has all the fitted rows and no cap but the user's, and there is one for each view. It takes in what
rounds find, and also evolves, which is how a table with no short law gets a long formula.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core import rng
from .language import Packed
from .rows import SEARCHING, spread_evenly
from .search.archive import Archive, Elite
from .search.deme import Deme
from .search.losses import Sample
from .search_plan import Lanes, Plan, Rules
from .workers import Work, Workers

_FEWEST_IN_THE_HALL = 32  # children, for its turn to be worth the merging
_FEW_ROWS, _NOISY_ROWS = 48, 192
_PATIENCE, _LONGEST_ROUND = 1200, 12000  # in children
_PROGRESS, _NEWSWORTHY = 0.2, 0.5  # falls in a round's score, for each of its rows
_WORK_A_CHILD = 6000  # beside that on rows
_LONG_FORMULA = 30
# Losses, as shares of the variance. Above the last, the noise is not taken to be proportional.
_EXACT, _NOISY, _FAIR, _ROUGH = 1e-22, 2e-5, 3e-3, 0.03


class News(NamedTuple):
    """What an island has found."""

    elites: Sequence[Sequence[Elite]]
    """For each view, the best first."""
    lead: int
    """The view that suits the rows best."""
    exact_size: int | None
    """That of the smallest formula that fits exactly."""


@dataclass
class _Round:
    deme: Deme
    view: int
    undo: Callable[[Packed], Packed]
    sent: float = math.inf
    """The score of the last best that went to the halls."""
    mark: float = math.inf
    marked_at: int = 0


class Island:
    """Its course depends on counts of children and of work, and never on the clock."""

    def __init__(self, plan: Plan, number: int, workers: Workers, lanes: Lanes) -> None:
        self._plan, self._workers, self._lanes = plan, workers, lanes
        self._key = rng.run_key(plan.seed, number)
        self._demes = self._started = self._turns = 0
        everything = np.arange(len(plan.language.rows))
        self._halls = [[self._hall(view.sample(everything))] for view in plan.views]
        self._offsets = [view.offset for view in plan.views]
        self._rounds: list[_Round] = []
        self._credit = 0.0
        """The work that the hall is owed."""
        self._work_a_child = 3000.0 * len(everything)

    def advance(self, arrivals: Sequence[Packed], should_stop: Callable[[], bool]) -> None:
        """Make a generation. The hall gets as many of its children as its work has earned."""
        workers, population = self._workers, self._plan.population
        if not self._started:
            arrivals = [self._plan.language.first_tree(), *self._plan.seeds]
        if arrivals:
            workers.run([workers.settle(hall, arrivals) for hall, *_ in self._halls], should_stop)
        children = min(int(self._credit / self._work_a_child), population)
        children *= children >= min(_FEWEST_IN_THE_HALL, population / 2)
        if children:
            work = self._advance_hall(children, should_stop)
            self._credit, self._work_a_child = self._credit - work, work / children
        if children < population:
            work, share = (
                self._advance_rounds(population - children, should_stop),
                self._hall_share(),
            )
            self._credit += work * share / (1 - share)

    def flush(self, should_stop: Callable[[], bool]) -> None:
        """Send what the rounds under way have found to the halls."""
        self._send(self._rounds, [], should_stop)

    def news(self, choose: Callable[[Archive], Iterable[int]]) -> News:
        """With the chosen niches of each hall."""
        archives = [hall.archive for hall, *_ in self._halls]
        elites = [[each.elite(niche) for niche in choose(each)] for each in archives]
        is_exact = all(
            hall.archive.count
            and hall.archive.losses[hall.archive.best] <= hall.sample.floor * lenience
            for (hall, *_), lenience in zip(self._halls, (1, 1e6), strict=False)
        )
        first = archives[0]
        return News(elites, self._lead(), int(first.sizes[first.best]) if is_exact else None)

    def _lead(self) -> int:
        """The view in which the best formula is likeliest."""
        count, likeliest = len(self._plan.language.rows), (math.inf, 0)
        for number, (view, (hall, *_)) in enumerate(
            zip(self._plan.views, self._halls, strict=True)
        ):
            archive = hall.archive
            if not view.is_relative or archive.losses[archive.best] < _ROUGH:
                score = archive.scores[archive.best] + count * self._offsets[number]
                likeliest = min(likeliest, (float(score), number))
        return likeliest[1]

    def _best(self) -> tuple[float, int]:
        archive = self._halls[self._lead()][0].archive
        return float(archive.losses[archive.best]), int(archive.sizes[archive.best])

    def _hall_share(self) -> float:
        """The hall gets more of the work, the less the rows look like those of a short law."""
        loss, size = self._best()
        if loss < _EXACT:
            return 0.6
        if loss > _ROUGH:
            return 0.85 if size > _LONG_FORMULA else 0.4
        return 0.3 if size > _LONG_FORMULA and loss > _FAIR else 0.08

    def _advance_hall(self, children: int, should_stop: Callable[[], bool]) -> int:
        self._turns += 1
        if self._plan.rotates:
            view = (self._turns - 1) % len(self._halls)
        else:  # the loss's own view gets a turn now and then, whichever leads
            view = 0 if self._turns % 8 == 7 else self._lead()
        lanes = self._halls[view]
        hall = lanes[0]
        lanes += [self._hall(hall.sample) for _ in range(self._lanes.hall - len(lanes))]
        for lane in lanes[1:]:
            self._workers.merge(lane, hall.archive)
        try:
            return self._breed(lanes, children, should_stop)
        finally:
            for lane in lanes[1:]:
                self._workers.merge(hall, lane.archive)

    def _advance_rounds(self, children: int, should_stop: Callable[[], bool]) -> int:
        new = [self._new_round() for _ in range(self._lanes.rounds - len(self._rounds))]
        self._rounds += [each for each, _ in new]
        if new:
            self._workers.run([work for _, work in new], should_stop)
        work = self._breed([each.deme for each in self._rounds], children, should_stop)
        over = [each for each in self._rounds if self._is_over(each)]
        self._rounds = [each for each in self._rounds if all(each is not one for one in over)]
        self._send(over, self._rounds, should_stop)
        return work

    def _breed(self, demes: Sequence[Deme], children: int, should_stop: Callable[[], bool]) -> int:
        """Share the children among the demes, and return the work that it took."""
        before = sum(deme.work for deme in demes)
        counts = np.diff(np.arange(len(demes) + 1) * children // len(demes)).tolist()
        self._workers.run(list(map(self._workers.breed, demes, counts)), should_stop)
        return sum(deme.work for deme in demes) - before + _WORK_A_CHILD * children

    def _is_over(self, one: _Round) -> bool:
        deme, archive = one.deme, one.deme.archive
        if archive.scores[archive.best] < one.mark - _PROGRESS * deme.sample.count:
            one.mark, one.marked_at = archive.scores[archive.best], deme.children
        return deme.children - one.marked_at >= _PATIENCE or deme.children >= _LONGEST_ROUND

    def _send(
        self, over: Sequence[_Round], others: Sequence[_Round], should_stop: Callable[[], bool]
    ) -> None:
        """The halls get the front of a round that is over, and a new best of any other."""
        trees: list[list[Packed]] = [[] for _ in self._halls]
        lead = self._lead()
        for one in (*over, *others):
            archive = one.deme.archive
            score = archive.scores[archive.best]
            is_new = score < one.sent - _NEWSWORTHY * one.deme.sample.count
            one.sent = score if is_new else one.sent
            niches = (
                archive.front()
                if any(one is each for each in over)
                else [archive.best] * int(is_new)
            )
            for view in {0, lead, one.view}:
                trees[view] += [one.undo(archive.elite(niche)[-2:]) for niche in niches]
        work = [
            self._workers.settle(h, t) for (h, *_), t in zip(self._halls, trees, strict=True) if t
        ]
        if work:
            self._workers.run(work, should_stop)

    def _new_round(self) -> tuple[_Round, Work]:
        plan, number, lead = self._plan, self._started, self._lead()
        self._started += 1
        view = number % len(plan.views) if plan.rotates or number % 3 else lead
        is_noisy = self._best()[0] > _NOISY and number >= self._lanes.rounds and number % 4 != 3
        if is_noisy and plan.views[view].is_relative and not plan.rotates and number % 8 > 1:
            view = lead
        count, rules = len(plan.language.rows), Rules.of_round(number, plan)
        rows = min(_NOISY_ROWS if is_noisy else _FEW_ROWS, count)
        chosen = spread_evenly(count, rows, self._key % 2**63, number + 1)
        if not plan.views[view].can_take(rules.target_power):
            rules = rules._replace(target_power=1.0)
        powered = dataclasses.replace(plan.views[view], power=rules.target_power)
        deme, seeds = self._deme(powered.sample(chosen), rules), [plan.language.first_tree()]
        if rules.is_seeded:
            archive = self._halls[lead][0].archive
            small = [niche for niche in archive.front() if archive.sizes[niche] <= rules.max_size]
            seeds += [archive.elite(niche)[-2:] for niche in small]
        return _Round(deme, view, powered.undone), self._workers.settle(deme, seeds)

    def _hall(self, sample: Sample) -> Deme:
        return self._deme(sample, Rules(self._plan.max_nodes, is_hall=True))

    def _deme(self, sample: Sample, rules: Rules) -> Deme:
        self._demes += 1
        return self._plan.deme(sample, rules, rng.stream(self._key, SEARCHING, 0, self._demes))
