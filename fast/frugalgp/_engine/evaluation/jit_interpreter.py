"""The compiled interpreter: a backward scan, with the top of the stack in registers.

Mispredicted branches are most of an interpreter's time. A processor learns a tree of up to some
tens of thousands of nodes, from its relatives or from the block of rows before, and then `_run` is
twice as fast as `_run_blended`. On a larger tree it is the other way round.
"""

from collections.abc import Callable

from ..._core.arithmetic import divide
from ..._core.arrays import Bytes, Floats
from ..._core.primitives import DIV, FIRST_UNARY, PRIMITIVES
from ..generation.state import BLOCK, Data, Worker
from ..runtime.control import poll
from ..runtime.jit.instructions import is_within
from ..runtime.jit.lanes import blend, load, store
from ..runtime.jit.twins import helper, subroutine, twin_of
from ..runtime.memory import reserve
from ..runtime.native import address_of
from . import kernels
from .functions import binary, unary

_BLOCK_BYTES = 4 * BLOCK
_STRETCH = 2048  # nodes between checks on the stack's room and on the order to stop
_UNPREDICTABLE = 100_000  # nodes


def _branches(first: int, arity: int) -> Callable[..., Floats]:
    """A branch for each primitive of this arity from an opcode on, which LLVM makes a switch."""
    kernel = PRIMITIVES[first].kernel
    later = [op for op in range(first + 1, len(PRIMITIVES)) if PRIMITIVES[op].arity == arity]
    rest = _branches(later[0], arity) if later else None

    def last(opcode: int, operands: tuple[Floats, ...]) -> Floats:
        if opcode != first:
            raise ValueError("No primitive has this opcode.")
        return kernel(*operands)

    def branch(opcode: int, operands: tuple[Floats, ...]) -> Floats:
        return kernel(*operands) if opcode == first else rest(opcode, operands)  # type: ignore[misc]

    return helper(branch if rest else last)


_ANY_BINARY, _ANY_UNARY = _branches(0, 2), _branches(FIRST_UNARY, 1)


@twin_of(binary, inline=True)
def _binary(opcode: int, a: Floats, b: Floats) -> Floats:
    return _ANY_BINARY(opcode, (a, b))


@twin_of(unary, inline=True)
def _unary(opcode: int, x: Floats) -> Floats:
    return _ANY_UNARY(opcode, (x,))


@subroutine
def _apply_unary(opcode: int, address: int) -> None:
    store(address, unary(opcode, load(address, 4)))


@subroutine
def _run(data: Data, code: Bytes, start: int, end: int, row: int, top_address: int) -> int:
    """Interpret some nodes on one block. The stack's top is in memory before and after."""
    addresses, strides, first_leaf = data.leaf_address, data.leaf_stride, data.first_leaf
    top = load(top_address, 4)
    while end > start:
        end -= 1
        opcode = code[end]
        if opcode >= first_leaf:
            store(top_address, top)
            top_address += _BLOCK_BYTES
            top = load(addresses[opcode] + row * strides[opcode], strides[opcode])
        elif opcode < FIRST_UNARY:
            top_address -= _BLOCK_BYTES
            top = binary(opcode, top, load(top_address, 4))
        else:
            store(top_address, top)
            _apply_unary(opcode, top_address)
            top = load(top_address, 4)
    store(top_address, top)
    return top_address


@subroutine
def _run_blended(data: Data, code: Bytes, start: int, end: int, row: int, top_address: int) -> int:
    """`_run`, with one path for leaves, `add`, `sub` and `mul`."""
    addresses, strides, first_leaf = data.leaf_address, data.leaf_stride, data.first_leaf
    top = load(top_address, 4)
    while end > start:
        end -= 1
        opcode = code[end]
        store(top_address, top)
        if not is_within(opcode, DIV, first_leaf):
            pops = (opcode - DIV) >> 63  # all ones for a function, whose table entries are 0
            top_address += _BLOCK_BYTES - (2 * _BLOCK_BYTES & pops)
            source = addresses[opcode] + row * strides[opcode] + (top_address & pops)
            top = blend(DIV + (opcode - DIV & pops), top, load(source, strides[opcode] - 4 * pops))
        elif opcode == DIV:
            top_address -= _BLOCK_BYTES
            top = divide(top, load(top_address, 4))
        else:
            _apply_unary(opcode, top_address)
            top = load(top_address, 4)
    store(top_address, top)
    return top_address


@helper
def _stack(worker: Worker, depth: int) -> int:
    """The address of the bottom of the stack, with room for a stretch above this many bytes."""
    blocks = worker.stack
    needed = depth + (_STRETCH + 3) * _BLOCK_BYTES
    if blocks.capacity[0] < needed:
        reserve(blocks, 0, needed)
    address: int = blocks.address[0]
    return address


@twin_of(kernels.interpret)
def _interpret(worker: Worker, code: Bytes, start: int, end: int, out: Floats) -> None:
    data, known = worker.run.data, worker.known
    blended = (len(code) if data.rows == BLOCK else end - start) >= _UNPREDICTABLE
    for row in range(0, data.rows, BLOCK):
        at, span, depth, bottom = end, known.count, 0, 0
        while at > start:
            poll(worker.run.control)
            bottom = _stack(worker, depth)
            stop = known.end[span - 1] if span else start
            if at > stop:
                stop = max(stop, at - _STRETCH)
                if blended:
                    depth = _run_blended(data, code, stop, at, row, bottom + depth) - bottom
                else:
                    depth = _run(data, code, stop, at, row, bottom + depth) - bottom
                at = stop
            else:
                span -= 1
                at, depth = known.start[span], depth + _BLOCK_BYTES
                store(bottom + depth, load(known.value[span] + 4 * row, 4))
        store(address_of(out) + 4 * row, load(bottom + depth, 4))


@twin_of(kernels.apply)
def _apply(opcode: int, value: Floats, other: Floats, is_first: bool) -> None:
    target = address_of(value)
    a, b = (target, address_of(other)) if is_first else (address_of(other), target)
    for offset in range(0, 4 * len(value), _BLOCK_BYTES):
        if opcode < FIRST_UNARY:
            store(target + offset, binary(opcode, load(a + offset, 4), load(b + offset, 4)))
        else:
            _apply_unary(opcode, target + offset)
