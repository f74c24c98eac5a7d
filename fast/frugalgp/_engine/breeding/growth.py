"""Random trees (spec, section 5)."""

from ..._core.arrays import Bytes
from ..._core.rng import BIRTH, below, draw, stream
from ..evaluation import kernels
from ..generation.state import Worker
from ..runtime.control import poll
from ..runtime.memory import fit, reserve
from ..runtime.native import address_of, move
from ..storage.flat import code_of
from .random_nodes import arity, random_function, random_leaf

MOST_LEVELS = 6
_CHUNK = 1 << 16


def grow(worker: Worker, key: int, count: int, levels: int, forced: int, limit: int) -> int:
    """Grow a tree in `worker.sprout` with the draws from number `count` on. Return its size."""
    rules, pending = worker.run.rules, worker.pending
    size, pending[0], waiting = 0, 1, 1
    while waiting:
        waiting -= 1
        level, drawn = pending[waiting], draw(key, count + size)
        node = random_function(rules, drawn, 0, len(rules.functions))
        fits = size + 1 + waiting + arity(rules, node) <= limit
        if not (level < levels and (level <= forced or drawn & 1) and fits):
            node = random_leaf(rules, drawn)
        for _ in range(arity(rules, node)):
            pending[waiting] = level + 1
            waiting += 1
        worker.sprout[size] = node
        size += 1
    return size


def make_room(worker: Worker, slot: int, size: int) -> Bytes:
    """Size a slot for a new tree that has no marks, and return its nodes to be filled in."""
    store = worker.run.store
    fit(store.code, slot, size, 0)
    store.size[slot], store.mark_count[slot] = size, 0
    return code_of(store, slot)


def create(worker: Worker, individual: int, slot: int) -> None:
    """Make an individual of generation 0 in this slot."""
    rules = worker.run.rules
    key = stream(rules.key, BIRTH, 0, individual)
    if individual + 1 < len(rules.given_starts):
        start = rules.given_starts[individual]
        source, size = (
            address_of(rules.given_code) + start,
            rules.given_starts[individual + 1] - start,
        )
    elif rules.uniform_size:
        _uniform_tree(worker, key, make_room(worker, slot, rules.uniform_size))
        return
    else:
        levels = 2 + individual // 2 % (MOST_LEVELS - 1)
        size = grow(worker, key, 0, levels, 1 if individual % 2 else levels, rules.node_limit)
        source = address_of(worker.sprout)
    move(address_of(make_room(worker, slot, size)), source, size)


def _uniform_tree(worker: Worker, key: int, code: Bytes) -> None:
    rules, size = worker.run.rules, len(code)
    surplus = -(size // 2)  # of functions
    for start in range(0, size, _CHUNK):
        poll(worker.run.control)
        surplus += kernels.scatter(rules, key, start, code[start : start + _CHUNK])
    count = size
    while surplus:
        at = below(draw(key, count), size)
        count += 1
        if surplus > 0 and code[at] < rules.first_leaf:
            code[at] = random_leaf(rules, draw(key, at))
            surplus -= 1
        elif surplus < 0 and code[at] >= rules.first_leaf:
            code[at] = random_function(rules, draw(key, at), 0, rules.binaries)
            surplus += 1
    total = lowest = cut = 0
    for start in range(0, size, _CHUNK):
        poll(worker.run.control)
        change, low, at = kernels.lowest_point(code[start : start + _CHUNK])
        if total + low < lowest:
            lowest, cut = total + low, start + at + 1
        total += change
    _rotate(worker, address_of(code), cut, size - cut)


def _rotate(worker: Worker, address: int, left: int, right: int) -> None:
    """Swap two neighbouring stretches of bytes with a fixed amount of scratch space."""
    reserve(worker.stack, 0, _CHUNK)
    spare = worker.stack.address[0]
    while min(left, right) > _CHUNK:
        # Swapping the shorter stretch with its length of the other puts one of the two in place.
        shorter = min(left, right)
        for offset in range(0, shorter, _CHUNK):
            poll(worker.run.control)
            count, late = min(_CHUNK, shorter - offset), address + left + offset
            move(spare, late, count)
            move(late, late - shorter, count)
            move(late - shorter, spare, count)
        if left <= right:
            address, right = address + shorter, right - shorter
        else:
            left -= shorter
    if left <= right:
        move(spare, address, left)
        move(address, address + left, right)
        move(address + right, spare, left)
    else:
        move(spare, address + left, right)
        move(address + right, address, left)
        move(address, spare, right)
