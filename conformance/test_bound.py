"""M + 2N, for every plan and every interleaving of small populations, on the real routines."""

import functools
import itertools

import pytest
from lockstep import ENGINES

from frugalgp import Execution
from frugalgp._engine.scheme import buffers, schedule
from frugalgp._engine.scheme import interleaving as fast_replay
from frugalgp._tools.conform import vectors
from frugalgp._tools.conform.answers import answer
from frugalgp._tools.conform.vectors import first_difference
from frugalgp._tools.trace.cases import Case, replay
from frugalgp_reference.buffers import OutOfBuffers
from frugalgp_reference.schedule import Nursery


def plans(size):
    """Every plan, but for renumbering the parents, which changes only the buffers' numbers."""
    sequences = [[]]
    for _ in range(2 * size):
        sequences = [
            [*sequence, parent]
            for sequence in sequences
            for parent in range(min(max(sequence, default=-1) + 2, size))
        ]
    return [list(zip(sequence[::2], sequence[1::2], strict=True)) for sequence in sequences]


@functools.cache
def interleavings(untaken, threads, busy=frozenset()):
    """Every order of takes and finishes. Idle workers are alike, so the first stands for all."""
    idle = [worker for worker in range(threads) if worker not in busy]
    moves = [(worker, untaken) for worker in busy]
    if idle and untaken:
        moves.append((idle[0], untaken - 1))
    orders = [(w, *rest) for w, left in moves for rest in interleavings(left, threads, busy ^ {w})]
    return orders or [()]


def checked_peak(engine, plan, threads, turns):
    """Replay a generation, and hold its events against a model that knows nothing of chains."""
    events, peak = replay(Case(plan, threads, turns), engine)
    size = len(plan)
    unbuilt, given = set(range(size)), {}
    for action, child, buffer, used in events:
        if action == "take":
            assert child not in given, "a child is built twice"
            assert buffer not in given.values(), "two children share a buffer"
            given[child] = buffer
        else:
            unbuilt.remove(child)
        needed = {parent + 1 for child in unbuilt for parent in plan[child]}
        assert needed.isdisjoint(given.values()), "a parent is freed while it may be read"
        assert used >= len(needed) + len(given), "a parent is freed while it may be read"
        assert used == len(needed) + len(given), "a parent outlives its last child"
    assert not unbuilt and len(given) == size, "a child is never built"
    assert peak == max(used for *_, used in events)
    assert size + 1 <= peak <= size + 2 * threads, "the peak is out of bounds"
    return peak


def every_peak(engine, size, threads):
    cases = itertools.product(plans(size), interleavings(size, threads))
    return {checked_peak(engine, plan, threads, turns) for plan, turns in cases}


def worst_case(size, threads):
    """The plan and turns of docs/scheme.md that reach M + 2N."""
    twins = [(2 * pair, 2 * pair + 1) for pair in range(threads)] * 2
    plan = twins + [(parent, parent) for parent in range(2 * threads, size)]
    return plan, [*range(threads)] * 4 + [0, 0] * (size - 2 * threads)


def test_the_enumerations_are_complete():
    assert [len(plans(size)) for size in (1, 2, 3, 4)] == [1, 8, 122, 2795]  # Stirling's numbers
    assert [len(interleavings(4, threads)) for threads in (1, 2, 4)] == [1, 27, 7 * 5 * 3]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("size", "threads"), [*itertools.product((1, 2, 3), repeat=2), (4, 1)])
def test_every_plan_and_interleaving_is_safe_and_both_bounds_are_met(size, threads, engine):
    peaks = every_peak(engine, size, threads)
    assert (min(peaks), max(peaks)) == (size + 1, min(size + 2 * threads, 2 * size))


# The jit engine compiles the very functions that the numpy engine runs.
@pytest.mark.slow
@pytest.mark.parametrize("engine", ["reference", "numpy"])
def test_so_is_every_plan_and_interleaving_of_four_on_two_threads(engine):
    assert every_peak(engine, 4, 2) == {5, 6, 7, 8}


def resize_pools(monkeypatch, change):
    monkeypatch.setattr(Nursery, "buffers_needed", lambda m, n: m + 2 * n + change)
    monkeypatch.setattr(fast_replay, "init_exprs", lambda count: buffers.init_exprs(count + change))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("size", "threads"), [(2, 1), (4, 2), (9, 3), (500, 8)])
def test_a_pool_one_smaller_fails_and_says_why(size, threads, engine, monkeypatch):
    plan, turns = worst_case(size, threads)
    assert checked_peak(engine, plan, threads, turns) == size + 2 * threads
    resize_pools(monkeypatch, -1)
    with pytest.raises((OutOfBuffers, buffers.PoolEmptyError), match=r"buffers.*need M \+ 2N"):
        replay(Case(plan, threads, turns), engine)


def disable_move21(monkeypatch):
    for owner in Nursery, schedule:
        monkeypatch.setattr(owner, "move21", lambda *arguments: None)


def free_parents_early(monkeypatch):
    """Free a parent when it has one child left, not none."""

    def make_hasty(owner, free):
        def hasty(state, parent, child):
            left, last = remchild(state, parent, child)
            if left == 1:
                free(state, parent)
            return left, last

        remchild = owner.remchild
        monkeypatch.setattr(owner, "remchild", hasty)

    make_hasty(Nursery, lambda state, parent: state.pool.free_expr(state.parents[parent]))
    make_hasty(schedule, lambda state, p: buffers.free_expr(state.pool, state.parent_buffer, p))


@pytest.mark.parametrize("engine", ["reference", "numpy"])
@pytest.mark.parametrize(
    ("sabotage", "complaint"),
    [(disable_move21, "out of bounds"), (free_parents_early, "freed while it may be read")],
)
def test_these_checks_catch_a_broken_scheduler(sabotage, complaint, engine, monkeypatch):
    sabotage(monkeypatch)
    resize_pools(monkeypatch, +100)  # so that it is the checks that object, not an empty pool
    with pytest.raises(AssertionError, match=complaint):
        every_peak(engine, 4, 1)
    how = Execution(engine=engine)
    assert any(first_difference(v, answer(v.request, how)) for v in vectors.load("schedule"))
