"""The two-chain scheme: which child to build next, and which parents that frees.

It knows nothing about trees. Every routine but `begin` is O(1); hold the lock around `take` and
`finish`.
"""

from ..._core.arrays import Ints
from ..runtime.struct import Struct, ints
from .buffers import Pool, free_expr, get_expr

NO_CHILD = -1
TAKEN = 0  # in place of a chain's number


class Schedule(Struct):
    """One generation's breeding plan, and how far it has got."""

    pool: Pool
    mum: Ints
    dad: Ints
    parent_buffer: Ints
    child_buffer: Ints
    records: Ints
    """For each parent, how many of its children are not finished. Self-crossover counts twice."""
    waiting: Ints
    """For each parent, the XOR of those children's numbers: the child itself when one is left."""
    chain: Ints
    forw: Ints
    back: Ints
    """Kept up only on chain 2, since nothing leaves the middle of chain 1."""
    head: Ints
    tail: Ints
    """Valid only while `begin` appends."""


def new_schedule(pool: Pool, parents: int, children: int) -> Schedule:
    """A schedule in which nobody has a buffer yet. Fill in `mum` and `dad`, then `begin`."""
    return Schedule(
        pool=pool,
        mum=ints(children),
        dad=ints(children),
        parent_buffer=ints(parents),
        child_buffer=ints(children),
        records=ints(parents),
        waiting=ints(parents),
        chain=ints(children),
        forw=ints(children),
        back=ints(children),
        head=ints(3),
        tail=ints(3),
    )


def append(schedule: Schedule, chain: int, child: int) -> None:
    """Add a child at the tail of chain 1 or 2."""
    last = schedule.tail[chain]
    if last == NO_CHILD:
        schedule.head[chain] = child
    else:
        schedule.forw[last] = child
    schedule.forw[child] = NO_CHILD
    schedule.back[child] = last
    schedule.chain[child] = chain
    schedule.tail[chain] = child


def addchild(schedule: Schedule, parent: int, child: int) -> None:
    """Record a child against one of its parents."""
    schedule.records[parent] += 1
    schedule.waiting[parent] ^= child


def remchild(schedule: Schedule, parent: int, child: int) -> tuple[int, int]:
    """Remove one record. Return how many are left and, if that is one, whose it is."""
    schedule.records[parent] -= 1
    schedule.waiting[parent] ^= child
    left = schedule.records[parent]
    return left, schedule.waiting[parent] if left == 1 else NO_CHILD


def move21(schedule: Schedule, child: int) -> None:
    """Move a child from anywhere in chain 2 to the head of chain 1, if it is still there."""
    if schedule.chain[child] != 2:
        return
    _leave_chain_2(schedule, child)
    schedule.chain[child] = 1
    schedule.forw[child] = schedule.head[1]
    schedule.head[1] = child


def _leave_chain_2(schedule: Schedule, child: int) -> None:
    before, after = schedule.back[child], schedule.forw[child]
    if before == NO_CHILD:
        schedule.head[2] = after
    else:
        schedule.forw[before] = after
    if after != NO_CHILD:
        schedule.back[after] = before


def begin(schedule: Schedule, order: Ints) -> None:
    """Put the children on the chains in this order, and free the childless parents.

    The bound holds for any order. Every record of the generation before must have been removed.
    """
    for chain in range(1, 3):
        schedule.head[chain] = schedule.tail[chain] = NO_CHILD
    mum, dad, records = schedule.mum, schedule.dad, schedule.records
    for child in range(len(mum)):
        addchild(schedule, mum[child], child)
        addchild(schedule, dad[child], child)
    for position in range(len(order)):
        child = order[position]
        frees_a_parent = records[mum[child]] == 1 or records[dad[child]] == 1
        append(schedule, 1 if frees_a_parent else 2, child)
    for parent in range(len(records)):
        if records[parent] == 0:
            free_expr(schedule.pool, schedule.parent_buffer, parent)


def take(schedule: Schedule) -> int:
    """Claim the next child and give it a buffer, or return `NO_CHILD` if none is waiting."""
    child: int = schedule.head[1]
    if child != NO_CHILD:
        schedule.head[1] = schedule.forw[child]
    else:
        child = schedule.head[2]
        if child == NO_CHILD:
            return NO_CHILD
        _leave_chain_2(schedule, child)
    schedule.chain[child] = TAKEN
    get_expr(schedule.pool, schedule.child_buffer, child)
    return child


def finish(schedule: Schedule, child: int) -> None:
    """Note that a child no longer reads its parents, and free any that nobody else will."""
    mum, dad = schedule.mum[child], schedule.dad[child]
    mum_left, mums_last = remchild(schedule, mum, child)
    dad_left, dads_last = remchild(schedule, dad, child)
    if mum_left == 1:
        move21(schedule, mums_last)
    if dad_left == 1:
        move21(schedule, dads_last)
    if mum_left == 0:
        free_expr(schedule.pool, schedule.parent_buffer, mum)
    if dad_left == 0:
        free_expr(schedule.pool, schedule.parent_buffer, dad)
