"""Deals out a plan's children in the order that the engine's scheduler gives.

Twins go on the chains as two ordinary children with the same parents. Each keeps both parents
waiting for the other, so they stay side by side on chain 2, and finishing the first would free
nobody. Taking both at once is therefore what one worker does in take, finish, take: an interleaving
of the one-child scheme, whose bound holds for them all.
"""

from collections.abc import Iterable

import numpy as np

from ..._engine.scheme.buffers import NO_BUFFER, get_expr, init_exprs
from ..._engine.scheme.schedule import NO_CHILD, begin, finish, new_schedule, take
from .plan import Plan


class MatingQueue:
    """A batch is the one or two children of one call. Hold a lock around every use."""

    def __init__(self, plan: Plan, parents: int, workers: int) -> None:
        children = len(plan.matings)
        pool = init_exprs(max(parents, children) + 2 * workers)
        self._plan = plan
        self.schedule = schedule = new_schedule(pool, parents, children)
        schedule.mum[:], schedule.dad[:] = np.array(plan.matings, np.int64).reshape(-1, 2).T
        for parent in range(parents):
            get_expr(pool, schedule.parent_buffer, parent)
        begin(schedule, np.arange(children, dtype=np.int64))
        self.childless = set(self._freed(range(parents)))

    def take(self) -> range | None:
        """The next batch, or None if all are taken."""
        child = int(take(self.schedule))
        if child == NO_CHILD:
            return None
        if child not in self._plan.first_twins:
            return range(child, child + 1)
        second = take(self.schedule)
        assert second == child + 1
        return range(child, child + 2)

    def finish(self, batch: range) -> list[int]:
        """Note that the batch is made, and return the parents that nobody needs any more."""
        for child in batch:
            finish(self.schedule, child)
        return self._freed(dict.fromkeys(self._plan.matings[batch.start]))

    def _freed(self, parents: Iterable[int]) -> list[int]:
        return [parent for parent in parents if self.schedule.parent_buffer[parent] == NO_BUFFER]
