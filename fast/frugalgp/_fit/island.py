"""One island's search: short *rounds* that look for a law, and a *hall* that keeps the best.

A round is a new deme on a few fresh rows, with a cap on size and some of the functions. The hall
has all the fitted rows and no cap but the user's, and there is one for each view. It takes in what
rounds find, and also evolves, which is how a table with no short law gets a long formula.
"""

import dataclasses
import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core import rng
from .language import Language, Packed
from .rows import SEARCHING, spread_evenly
from .search.archive import Archive, Elite, new_archive
from .search.deme import Deme
from .search.expression import POW
from .search.losses import Sample
from .search.operations import ABS, ACOS, ASIN, ATAN, COS, EXP, LOG, SIN, TANH
from .search.scalars import Random
from .views import View
from .workers import Work, Workers

T = lambda name, value: type(value)(os.environ.get(name, value))

PRICE = T("PRICE", 2.5)  # of a unit of cost, in deviance
_CHILDREN_A_LANE, _FEWEST_IN_THE_HALL = 125, 32
_FEW_ROWS, _NOISY_ROWS = T("FEW", 48), T("NOISY", 192)
_NOISY = 2e-5  # a loss above which the rows may be noisy
_CAPS = eval(T("CAPS", "18, 26, 34, 22, 30, 42, 26"))
_FREE = eval(T("FREE", "0, 3, 0, 1, 0, 2, 0, 4, 0, 2, 1"))
_POWERS = eval(T("POWERS", "1.,-1.,0.,1.,2.,1.,-2.,1.,0.,1.,2.,-1.,1.,1.,1."))
_HOW_OFTEN = {EXP: 5, LOG: 3, SIN: 3, COS: 3, TANH: 2, ATAN: 1, ASIN: 1, ACOS: 1, POW: 1, ABS: 3}
# A law has few functions, and with fewer there are fewer imitations. Rounds take these in turn.
_WAVES, _EVERY = (SIN, COS), tuple(_HOW_OFTEN)
_FAMILIES = (
    (), (EXP,), _WAVES, _EVERY, (EXP, LOG, POW), (), _WAVES, (EXP, TANH), (LOG, POW),
    (EXP, *_WAVES), (*_WAVES, ASIN, ACOS, ATAN), (EXP,), (TANH, ATAN, ASIN, LOG),
)  # fmt: skip
_WITHOUT = [tuple(each for each in _EVERY if each not in family and each != ABS) for family in _FAMILIES]
_PATIENCE, _LONGEST_ROUND = T("PAT", 1200), T("LONG", 12000)  # in children
_WORK_A_CHILD = 6000  # beside that on rows
_LONG_FORMULA, _ROUGH = 30, 1e-3
_CLOSE = 0.03  # a relative loss above which the noise is not taken to be proportional


@dataclass(frozen=True)
class Plan:
    """All that a host needs to make any island."""

    language: Language
    views: Sequence[View]
    seeds: Sequence[Packed]
    seed: int
    population: int
    max_nodes: int
    is_repeatable: bool
    """Whether the number of threads must not matter."""
    rotates: bool
    """Whether the views take equal turns, as for a user's loss."""

    @property
    def room(self) -> int:
        """The most nodes of any tree. A sum and a term are nodes too, though not as printed."""
        template = self.language.template
        return 2 * max(self.max_nodes, len(template.nodes) if template else 0) + 24

    def lanes(self, threads: int) -> int:
        """How many demes evolve side by side."""
        lanes = -(-self.population // _CHILDREN_A_LANE)
        return min(lanes if self.is_repeatable else max(lanes, threads), self.population, 64)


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

    def __init__(self, plan: Plan, number: int, workers: Workers, lanes: int) -> None:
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
        """Make a generation. The hall gets as many of its children as its share of the work buys."""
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
            work, share = self._advance_rounds(population - children, should_stop), self._hall_share()
            self._credit += work * share / (1 - share)

    def flush(self, should_stop: Callable[[], bool]) -> None:
        """Send what the rounds under way have found to the halls."""
        self._send(self._rounds, [], should_stop)

    def news(self, choose: Callable[[Archive], Iterable[int]]) -> News:
        """With the chosen niches of each hall."""
        archives = [hall.archive for hall, *_ in self._halls]
        elites = [[each.elite(niche) for niche in choose(each)] for each in archives]
        is_exact = all(
            hall.archive.count and hall.archive.losses[hall.archive.best] <= hall.sample.floor * lenience
            for (hall, *_), lenience in zip(self._halls, (1, 1e6), strict=False)
        )
        first = archives[0]
        return News(elites, self._lead(), int(first.sizes[first.best]) if is_exact else None)

    def _lead(self) -> int:
        """The view in which the best formula is likeliest."""
        count, likeliest = len(self._plan.language.rows), (math.inf, 0)
        for number, (view, (hall, *_)) in enumerate(zip(self._plan.views, self._halls, strict=True)):
            archive = hall.archive
            if not view.is_relative or archive.losses[archive.best] < _CLOSE:
                score = archive.scores[archive.best] + count * self._offsets[number]
                likeliest = min(likeliest, (float(score), number))
        return likeliest[1]

    def _best(self) -> tuple[float, int]:
        archive = self._halls[self._lead()][0].archive
        return float(archive.losses[archive.best]), int(archive.sizes[archive.best])

    def _hall_share(self) -> float:
        loss, size = self._best()
        if loss < 1e-22:
            return 0.6
        if size <= _LONG_FORMULA or loss < 3e-3:
            return T("HL", 0.08)
        return T("HT", 0.85) if loss > 0.03 else 0.3

    def _advance_hall(self, children: int, should_stop: Callable[[], bool]) -> int:
        self._turns += 1
        is_fair = self._plan.rotates or self._turns % 8 == 7
        lanes = self._halls[(self._turns - 1) % len(self._halls) if self._plan.rotates else 0 if is_fair else self._lead()]
        hall = lanes[0]
        lanes += [self._hall(hall.sample) for _ in range(self._lanes - len(lanes))]
        for lane in lanes[1:]:
            self._workers.merge(lane, hall.archive)
        try:
            return self._breed(lanes, children, should_stop)
        finally:
            for lane in lanes[1:]:
                self._workers.merge(hall, lane.archive)

    def _advance_rounds(self, children: int, should_stop: Callable[[], bool]) -> int:
        new = [self._new_round() for _ in range(self._lanes - len(self._rounds))]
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
        if archive.scores[archive.best] < one.mark - T("PROG", 0.2) * deme.sample.count:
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
            is_new = score < one.sent - 0.5 * one.deme.sample.count
            one.sent = score if is_new else one.sent
            niches = archive.front() if any(one is each for each in over) else [archive.best] * int(is_new)
            for view in {0, lead, one.view}:
                trees[view] += [one.undo(archive.elite(niche)[-2:]) for niche in niches]
        work = [self._workers.settle(h, t) for (h, *_), t in zip(self._halls, trees, strict=True) if t]
        if work:
            self._workers.run(work, should_stop)

    def _new_round(self) -> tuple[_Round, Work]:
        plan, number, lead = self._plan, self._started, self._lead()
        self._started += 1
        view = number % len(plan.views) if plan.rotates or number % 3 else lead
        loss, size = self._best()
        is_noisy = loss > _NOISY and number >= self._lanes and number % 4 != 3
        count = len(plan.language.rows)
        rows = min(_NOISY_ROWS if is_noisy else _FEW_ROWS, count)
        if is_noisy and plan.views[view].is_relative and not plan.rotates and number % 8 > 1:
            view = lead
        chosen = spread_evenly(count, rows, self._key % 2**63, number + 1)
        template = plan.language.template
        cap = _CAPS[number % len(_CAPS)] + (len(template.nodes) if template else 0)
        is_seeded, way = number % T("SEEDED", 4) == 3, plan.views[view]
        if not is_seeded and way.can_take(power := _POWERS[number % len(_POWERS)]):
            way = dataclasses.replace(way, power=power)
        deme = self._deme(
            way.sample(chosen),
            min(cap, plan.max_nodes),
            () if is_seeded else _WITHOUT[number % len(_WITHOUT)],
            greed=T("GREED", 0.3),
            free=_FREE[number % len(_FREE)],
            is_final=False,
            power=way.power,
        )
        seeds = [plan.language.first_tree()]
        if is_seeded:
            archive = self._halls[lead][0].archive
            small = [niche for niche in archive.front() if archive.sizes[niche] <= cap]
            seeds += [archive.elite(niche)[-2:] for niche in small]
        return _Round(deme, view, way.undone), self._workers.settle(deme, seeds)

    def _hall(self, sample: Sample) -> Deme:
        return self._deme(sample, self._plan.max_nodes, (), greed=T("HG", 1.0), free=1000, is_final=True)

    def _deme(
        self, sample: Sample, max_size: int, without: Sequence[int], greed: float, free: int, is_final: bool, power: float = 1.0
    ) -> Deme:
        self._demes += 1
        language = self._plan.language
        functions = [each for each in language.allowed if each not in without]
        key = rng.stream(self._key, SEARCHING, 0, self._demes)
        return Deme(
            archive=new_archive(max_size, min(2 * max_size + 24, self._plan.room)),
            sample=sample,
            random=Random(key=rng.bits(key, 0, 63)),
            tried=np.zeros(1 << 16, np.uint8),
            functions=np.repeat(functions, [_HOW_OFTEN.get(f, 4) for f in functions]).astype(np.int64),
            moves=np.repeat(np.arange(15), eval(T("MOVES", "30,11,9,3,2,5,5,11,6,3,3,2,3,5,7"))),
            max_size=max_size,
            max_free_exponents=free,
            loosening=T("LOOSE", 0.5) * (not is_final),
            skeletons=np.zeros(1 << 12, np.uint8),
            knob=T("KNOB", 4.0),
            price=PRICE,
            greed=greed,
            thrift=T("HTHRIFT", 0.3) if is_final else T("THRIFT", 0.6),
            target_power=power,
            is_final=is_final,
            table_rows=len(language.rows),
        )
