"""The steps of making a generation that every scheme shares."""

import math

from ..evaluation.incremental import climb
from ..evaluation.scoring import score_climbed
from ..runtime.control import acquire, release
from ..runtime.memory import exchange, misfit
from ..scheme.buffers import NO_BUFFER, free_expr, get_expr
from ..scheme.schedule import NO_CHILD
from ..storage.edit import NO_SLOT, Edit
from .state import Run, Worker

_FIND_FROM = 4000  # nodes
_LOOK_AT = 100  # idle buffers, which keeps the critical section O(1)


def turn_over(run: Run) -> None:
    """Make the current generation the parents."""
    for individual in range(len(run.fitness)):
        run.parent_fitness[individual] = run.fitness[individual]
        run.parent_size[individual] = run.size[individual]
        run.fitness[individual] = math.nan
    run.generation += 1


def adopt_buffers(run: Run) -> None:
    """Make the built children the built parents, first freeing any parent still held."""
    schedule = run.schedule
    for individual in range(len(schedule.mum)):
        free_expr(schedule.pool, schedule.parent_buffer, individual)
        schedule.parent_buffer[individual] = schedule.child_buffer[individual]


def claim(run: Run) -> int:
    """The next individual in `run.order` that no worker has claimed, or `NO_CHILD`."""
    acquire(run.control)
    task = run.tasks.claimed
    run.tasks.claimed = task + 1
    release(run.control)
    return run.order[task] if task < len(run.order) else NO_CHILD


def find_memory(run: Run, slot: int, size: int) -> None:
    """Put the idle memory that best fits `size` nodes behind a buffer. Hold the lock.

    Resizing a large block costs page faults, which take longer than copying the tree into it.
    """
    store, pool = run.store, run.schedule.pool
    if size < _FIND_FROM:
        return
    best, other, looked = slot, pool.first_free, 0
    least = misfit(store.code, slot, size)
    while least and other != NO_BUFFER and looked < _LOOK_AT:
        if misfit(store.code, other, size) < least:
            best, least = other, misfit(store.code, other, size)
        other, looked = pool.next_free[other], looked + 1
    exchange(store.code, slot, best)


def borrow(worker: Worker) -> int:
    """Take a buffer from the pool as `worker.borrowed`, and return its slot."""
    acquire(worker.run.control)
    get_expr(worker.run.schedule.pool, worker.borrowed, 0)
    release(worker.run.control)
    slot: int = worker.borrowed[0]
    return slot


def give_back(worker: Worker) -> None:
    """Return the borrowed buffer to the pool."""
    acquire(worker.run.control)
    free_expr(worker.run.schedule.pool, worker.borrowed, 0)
    release(worker.run.control)


def try_incremental(worker: Worker, mum: int, edit: Edit, patch: int) -> tuple[Edit, float]:
    """The edit as a climb completes it, and the child's fitness: NaN if it must be built first."""
    run = worker.run
    if run.parent_size[mum] < run.incremental_from:
        return edit, math.nan
    if edit.donor == NO_SLOT:
        return edit, run.parent_fitness[mum]
    edit = climb(worker, edit, patch)
    return edit, score_climbed(worker, edit, run.parent_fitness[mum])
