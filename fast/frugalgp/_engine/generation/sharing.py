"""The jobs that shared storage adds to those of the paper's scheme."""

from ..runtime.native import move
from ..runtime.slabs import sweep
from ..scheme.buffers import NO_BUFFER
from ..scheme.schedule import NO_CHILD
from ..storage.shared.packing import forget, pack, unpack
from ..storage.shared.rope import EMPTY
from ..storage.trees import ADDRESS, NODES
from .children import claim, renew_index
from .state import SharedWorker

_GATHERED = 1 << 18  # nodes


def index_parents(worker: SharedWorker) -> None:
    """Give marks to the parents that came as plain nodes: migrants, or those of a flat run."""
    parent = claim(worker.run)
    while parent != NO_CHILD:
        if worker.run.schedule.parent_buffer[parent] != NO_BUFFER:
            renew_index(worker, worker.run.schedule.parent_buffer[parent])
        parent = claim(worker.run)


def release_idle(worker: SharedWorker) -> None:
    """Empty the free buffers and the donations' slots, which would keep dead ancestors alive."""
    pool = worker.run.schedule.pool
    slot = pool.first_free
    while slot != NO_BUFFER:
        worker.trees.assign(slot, EMPTY)
        slot = pool.next_free[slot]
    for slot in range(worker.donation_slot, len(worker.trees.roots.rope)):
        if slot != worker.spare_slot:  # which has the kept tree
            worker.trees.assign(slot, EMPTY)


def gather(worker: SharedWorker) -> None:
    """Copy some nodes of the tree in slot `subject` to `trees.plain`, moving `position` on."""
    trees, stretches, start = worker.trees, worker.evaluator.stretches, worker.position
    worker.position = end = min(start + _GATHERED, trees.size(worker.subject))
    trees.plain.count = trees.read(worker.subject, start, end, end, stretches)
    rows, target = stretches.rows(), trees.plain.room(end - start)
    for row in range(len(rows)):
        move(target, rows[row, ADDRESS], rows[row, NODES])
        target += rows[row, NODES]


def sweep_slabs(worker: SharedWorker) -> None:
    """Give back this worker's empty slabs."""
    sweep(worker.trees.ropes.slabs, False)


def free_slabs(worker: SharedWorker) -> None:
    """Give back all of them, whatever state an error has left their ropes in."""
    sweep(worker.trees.ropes.slabs, True)


def pack_batch(worker: SharedWorker) -> None:
    """Write the next batch of a checkpoint."""
    pack(worker.packer, worker.trees)


def end_packing(worker: SharedWorker) -> None:
    """Put the ropes back as they were."""
    forget(worker.packer)


def unpack_batch(worker: SharedWorker) -> None:
    """Read the next batch of a checkpoint."""
    unpack(worker.packer, worker.trees)


JOBS = (
    index_parents,
    release_idle,
    gather,
    sweep_slabs,
    free_slabs,
    pack_batch,
    end_packing,
    unpack_batch,
)
