"""Watches the reference's own routines at work, and notes the state after each call.

The subclasses here decide nothing: each method calls the real one and then describes what it did.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from frugalgp_reference.buffers import NO_BUFFER, Individual, Pool
from frugalgp_reference.operators import select
from frugalgp_reference.rng import Purpose, Stream
from frugalgp_reference.schedule import Chain, Mating, Nursery
from frugalgp_reference.settings import Settings

from .cases import Case, Plan
from .steps import State, Step, Trace


def seeded_plan(population: int, tournament: int, seed: int) -> Plan:
    """The reference's tournaments, among parents that are numbered from the fittest down."""
    settings = Settings(population=population, tournament=tournament, seed=seed)
    return [(mum, dad) for mum, dad in select(settings, 1, range(population))]


def record(case: Case, seed: int) -> Trace:
    """Play the case's turns, and then seeded ones until the generation is complete."""
    recorder = _Recorder(len(case.plan), case.threads)
    nursery = _WatchedNursery(recorder, case.plan)
    draws = Stream(seed, 0, Purpose.VARIATION).starting_at(0)
    steps, given = recorder.steps, iter(case.turns)
    ends = [at for at, (one, two) in enumerate(pairwise(steps)) if one.routine != two.routine]
    while len(recorder.built) < len(case.plan):
        worker = next(given, None)
        if worker is None:
            # Real workers are seldom idle for long, so an idle one wins among three drawn.
            drawn = [next(draws).below(case.threads) for _ in range(3)]
            worker = min(drawn, key=lambda each: recorder.building[each] is not None)
        ends.append(len(steps) - 1)
        nursery.play_turn(worker)
    recorder.conclude()
    return Trace(case.plan, case.threads, recorder.pool.capacity, sorted(set(ends)), steps)


class _Recorder:
    """The steps so far, and what the reference leaves to its threads: who is building whom."""

    def __init__(self, population: int, threads: int) -> None:
        self.steps: list[Step] = []
        self.parents = [Individual(index) for index in range(population)]
        self.nursery: Nursery | None = None
        self.worker: int | None = None
        self.building: list[int | None] = [None] * threads
        self.built: list[int] = []
        self.pool = _WatchedPool(self, Nursery.buffers_needed(population, threads))
        capacity = self.pool.capacity
        says = f"M + 2N = {population} + 2 × {threads} = {capacity} buffers go on the free list."
        self.note("init_exprs", str(capacity), says)
        for parent in self.parents:
            Pool.get_expr(self.pool, parent)  # unwatched, so that the M calls are one step
        says = "Each parent holds a buffer. Selection has already chosen every child's mum and dad."
        self.note("get_expr", "each parent", says)

    def conclude(self) -> None:
        self.worker, population = None, len(self.parents)
        says = (
            f"Every child is built and every parent is freed. The peak was {self.pool.max_used} "
            f"buffers, against a bound of {self.pool.capacity}. "
            f"Two populations take {2 * population}."
        )
        self.note("done", "", says)

    def note(
        self,
        routine: str,
        arguments: str,
        says: str,
        parents: Sequence[int] = (),
        child: int | None = None,
    ) -> None:
        call = f"{routine}({arguments})" if arguments else routine
        state = self._state()
        self.steps.append(Step(routine, call, says, self.worker, list(parents), child, state))

    def _state(self) -> State:
        pool, nursery = self.pool, self.nursery
        everyone = range(len(self.parents))
        return State(
            chain1=list(_follow(nursery.chain1.head, nursery.forw)) if nursery else [],
            chain2=list(_follow(nursery.chain2.head, nursery.forw)) if nursery else [],
            waiting=[list(nursery.records[parent]) if nursery else [] for parent in everyone],
            parent_buffers=[parent.expr_id for parent in self.parents],
            child_buffers=[nursery.children[c].expr_id if nursery else NO_BUFFER for c in everyone],
            built=list(self.built),
            workers=list(self.building),
            free=list(_follow(pool.first_free, pool.next_free, end=NO_BUFFER)),
            used=pool.used,
            peak=pool.max_used,
        )


def _follow(link: int | None, links: Sequence[int | None], end: int | None = None) -> Iterator[int]:
    while link is not None and link != end:
        yield link
        link = links[link]


class _WatchedPool(Pool):
    def __init__(self, recorder: _Recorder, capacity: int) -> None:
        super().__init__(capacity)
        self.recorder = recorder

    def get_expr(self, individual: Individual) -> None:
        # `take` calls this last, so here is the one moment between its two halves.
        recorder, child = self.recorder, individual.index
        assert recorder.worker is not None
        recorder.building[recorder.worker] = child
        if recorder.steps[-1].state.chain1:
            says = f"Worker {recorder.worker} takes c{child}, the head of chain 1."
        else:
            says = f"Chain 1 is empty, so worker {recorder.worker} takes c{child} from chain 2."
        recorder.note("take", "", says, child=child)
        is_reused = self.first_free in self.exprs
        super().get_expr(individual)
        origin = "A parent had it before." if is_reused else "It is allocated now, at first use."
        says = f"c{child} gets buffer {individual.expr_id}, the head of the free list. {origin}"
        recorder.note("get_expr", f"c{child}", says, child=child)

    def free_expr(self, individual: Individual) -> None:
        parent, buffer = individual.index, individual.expr_id
        super().free_expr(individual)
        if buffer == NO_BUFFER:
            says = f"P{parent} was both mum and dad. Freeing it a second time does nothing."
        else:
            why = "has no children" if self.recorder.worker is None else "is not needed again"
            says = f"P{parent} {why}, so buffer {buffer} goes to the head of the free list."
        self.recorder.note("free_expr", f"P{parent}", says, [parent])


class _WatchedNursery(Nursery):
    def __init__(self, recorder: _Recorder, plan: Plan) -> None:
        self.recorder, recorder.nursery = recorder, self
        super().__init__(recorder.pool, recorder.parents, [Mating(*pair) for pair in plan])

    def play_turn(self, worker: int) -> None:
        """An idle worker takes a child, if there is one, and a busy worker finishes."""
        recorder = self.recorder
        recorder.worker, child = worker, recorder.building[worker]
        if child is None:
            self.take()
            return
        mum, dad = self.plan[child]
        recorder.built.append(child)
        read = f"P{mum} twice" if mum == dad else f"P{mum} and P{dad}"
        says = f"Without the lock, worker {worker} has read {read} and written c{child}."
        recorder.note("crossover", f"P{mum}, P{dad}", says, [mum, dad], child)
        self.release_parents(self.children[child])
        recorder.building[worker] = None

    def addchild(self, parent: int, child: int) -> None:
        super().addchild(parent, child)
        if self.records[parent].count(child) == 2:
            says = f"P{parent} is both mum and dad of c{child}, so it is recorded twice."
        else:
            says = f"P{parent} must be kept until c{child} is built."
        self.recorder.note("addchild", f"P{parent}, c{child}", says, [parent], child)

    def append(self, chain: Chain, child: int) -> None:
        super().append(chain, child)
        parents = list(self.plan[child])
        if chain is self.chain1:
            parents = [parent for parent in parents if len(self.records[parent]) == 1]
            names = " and ".join(f"P{parent}" for parent in parents)
            says = (
                f"c{child} is the only child of {names}. It will free a buffer, so it goes early."
            )
        else:
            says = f"No parent of c{child} has just one record, so it can wait."
        number = 1 if chain is self.chain1 else 2
        self.recorder.note("append", f"chain {number}, c{child}", says, parents, child)

    def remchild(self, parent: int, child: int) -> tuple[int, int | None]:
        left, last = super().remchild(parent, child)
        rest = {0: "no records left", 1: f"one record left, for c{last}"}
        says = f"c{child} is struck off. P{parent} has {rest.get(left, f'{left} records left')}."
        self.recorder.note("remchild", f"P{parent}, c{child}", says, [parent], child)
        return left, last

    def move21(self, child: int) -> None:
        before = self.status[child]
        super().move21(child)
        parents = [parent for parent in self.plan[child] if self.records[parent] == [child]]
        if before is self.chain2:
            names = " and ".join(f"P{parent}" for parent in parents)
            says = f"c{child} is now the last child of {names}: it moves to the head of chain 1."
        else:
            where = "on chain 1" if before is self.chain1 else "taken"
            says = f"c{child} is already {where}, so nothing moves."
        self.recorder.note("move21", f"c{child}", says, parents, child)
