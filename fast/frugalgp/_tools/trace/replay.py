"""Plays a case on any engine, through the routines that its real runs use."""

from frugalgp_reference.buffers import Individual, Pool
from frugalgp_reference.schedule import Mating, Nursery

from ..._engine.scheme import interleaving as fast
from .cases import Case


def replay(case: Case, engine: str) -> tuple[list[fast.Event], int]:
    """The events and the peak use of buffers. A turn that finds no child gives no event."""
    if engine == "reference":
        return _replay_on_reference(case)
    return fast.replay(case.plan, case.threads, case.turns, compiled=engine == "jit")


def _replay_on_reference(case: Case) -> tuple[list[fast.Event], int]:
    pool = Pool(Nursery.buffers_needed(len(case.plan), case.threads))
    parents = [Individual(index) for index in range(len(case.plan))]
    for parent in parents:
        pool.get_expr(parent)
    nursery = Nursery(pool, parents, [Mating(*pair) for pair in case.plan])
    building: dict[int, Individual] = {}
    events: list[fast.Event] = []
    for worker in case.turns:
        if (child := building.pop(worker, None)) is not None:
            nursery.release_parents(child)
            events.append(("finish", child.index, None, pool.used))
        elif (child := nursery.take()) is not None:
            building[worker] = child
            events.append(("take", child.index, child.expr_id, pool.used))
    return events, pool.max_used
