"""The one way in to the workers' code, so that it is compiled once."""

from collections.abc import Callable

from ..breeding.growth import create
from ..breeding.selection import select
from ..evaluation.scoring import score
from ..runtime.control import Bell, linger
from ..storage.flat import empty_all
from . import fitness_first, two_chains
from .children import adopt_buffers, turn_over
from .state import Worker

# For one worker alone.
SELECT, TURN_OVER, ADOPT, EMPTY, QUEUE, END, LIST_ROLES, FREE_UNREAD = range(8)
CREATE_ONE, SCORE_ONE, SETTLE_ONE = range(8, 11)
# For all the workers together.
SELECT_SHARE, POPULATE, BREED, SAMPLE, REGROW, COLLECT, BUILD_MUMS, ASSESS = range(11, 19)


def work(worker: Worker) -> None:
    """Do `worker.job`."""
    job, run = worker.job, worker.run
    if job == SELECT:
        select(run, 0, 1)
    elif job == TURN_OVER:
        turn_over(run)
    elif job == ADOPT:
        adopt_buffers(run)
    elif job == EMPTY:
        empty_all(run.store)
    elif job == CREATE_ONE:
        create(worker, worker.subject, worker.donation_slot)
    elif job == SCORE_ONE:
        worker.loss = score(worker, worker.donation_slot)
    elif job == QUEUE:
        two_chains.queue(run)
    elif job == END:
        two_chains.end(run)
    elif job == LIST_ROLES:
        fitness_first.list_roles(run)
    elif job == FREE_UNREAD:
        fitness_first.free_unread(run)
    elif job == SETTLE_ONE:
        fitness_first.settle(worker, worker.subject)
    elif job == SELECT_SHARE:
        select(run, worker.number, run.threads)
    elif job == POPULATE:
        two_chains.populate(worker)
    elif job == BREED:
        two_chains.breed(worker)
    elif job == SAMPLE:
        fitness_first.sample(worker)
    elif job == REGROW:
        fitness_first.regrow(worker)
    elif job == COLLECT:
        fitness_first.collect(worker)
    elif job == BUILD_MUMS:
        fitness_first.build_mums(worker)
    else:
        fitness_first.assess(worker)


def entry(
    compiled: bool, notify: Callable[[str], None] = lambda _: None
) -> Callable[[Worker], None]:
    """`work` as it is, for the numpy engine, or compiled."""
    if not compiled:
        return work
    from ..runtime.jit import compile_entry

    compiled_work = compile_entry(work, Worker, notify)
    lingering()  # now, so that one wait covers all the compiling
    return compiled_work


def lingering() -> Callable[[Bell], None]:
    """`linger`, compiled so that it does not hold the GIL."""
    from ..runtime.jit import compile_entry

    return compile_entry(linger, Bell)
