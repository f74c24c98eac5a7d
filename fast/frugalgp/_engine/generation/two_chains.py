"""The workers' loops for the paper's scheme, and for two populations, which only frees later."""

import math

from ..breeding.growth import create
from ..breeding.variation import find_donation, place
from ..evaluation.incremental import renew_index
from ..evaluation.scoring import score
from ..runtime.control import acquire, release
from ..scheme.schedule import NO_CHILD, begin, finish, take
from ..storage.edit import build
from .children import adopt_buffers, borrow, claim, find_memory, try_incremental
from .state import Run, Worker


def populate(worker: Worker) -> None:
    """Make and evaluate generation 0."""
    run = worker.run
    individual = claim(run)
    while individual != NO_CHILD:
        run.schedule.child_buffer[individual] = slot = borrow(worker)
        create(worker, individual, slot)
        renew_index(worker, slot)
        run.fitness[individual] = score(worker, slot)
        individual = claim(run)


def queue(run: Run) -> None:
    """Put the planned children on the chains."""
    if run.frees_parents:
        begin(run.schedule, run.order)


def breed(worker: Worker) -> None:
    """Make and evaluate children until none is waiting."""
    run = worker.run
    schedule = run.schedule
    child = _take(worker)
    while child != NO_CHILD:
        mum, slot = schedule.mum[child], schedule.child_buffer[child]
        donation = find_donation(worker, child, schedule.parent_buffer[schedule.dad[child]])
        edit = place(worker, child, schedule.parent_buffer[mum], donation)
        edit, fitness = try_incremental(worker, mum, edit, worker.patch_slot)
        build(worker, edit, slot)
        _release_parents(run, child)
        renew_index(worker, slot)
        run.fitness[child] = score(worker, slot) if math.isnan(fitness) else fitness
        child = _take(worker)


def _release_parents(run: Run, child: int) -> None:
    if run.frees_parents:
        acquire(run.control)
        finish(run.schedule, child)
        release(run.control)


def _take(worker: Worker) -> int:
    run = worker.run
    schedule = run.schedule
    if not run.frees_parents:
        child = claim(run)
        if child != NO_CHILD:
            schedule.child_buffer[child] = borrow(worker)
        return child
    acquire(run.control)
    child = take(schedule)
    if child != NO_CHILD:
        find_memory(run, schedule.child_buffer[child], run.parent_size[schedule.mum[child]])
    release(run.control)
    return child


def end(run: Run) -> None:
    """Note the children's sizes, and make them the parents."""
    for child in range(len(run.size)):
        run.size[child] = run.store.size[run.schedule.child_buffer[child]]
    adopt_buffers(run)
