"""The compiled interpreter: a backward scan, with the top of the stack in registers.

Mispredicted branches are most of an interpreter's time. A processor learns a tree of up to some
tens of thousands of nodes, from its relatives or from the block of rows before, and then `_run` is
twice as fast as `_run_blended`. On a larger tree it is the other way round.
"""

from ..._core.arithmetic import divide
from ..._core.arrays import Bytes, Floats
from ..._core.primitives import DIV, FIRST_UNARY, PRIMITIVES
from ..runtime.control import poll
from ..runtime.jit.instructions import is_within
from ..runtime.jit.lanes import blend, load, store
from ..runtime.jit.twins import twin_of
from ..runtime.jit.unit import switch
from ..runtime.native import BLOCK, address_of, bytes_at
from ..storage.trees import ADDRESS, NODES
from . import kernels
from .evaluator import Data, Evaluator
from .functions import binary, unary

_BLOCK_BYTES = 4 * BLOCK
_STRETCH = 2048  # nodes between checks on the stack's room and on the order to stop
_UNPREDICTABLE = 100_000  # nodes


for _apply_any, _arity in ((unary, 1), (binary, 2)):
    switch(_apply_any, {op: row.kernel for op, row in enumerate(PRIMITIVES) if row.arity == _arity})


def _apply_unary(opcode: int, address: int) -> None:
    store(address, unary(opcode, load(address, 4)))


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


@twin_of(kernels.interpret)
def _interpret(evaluator: Evaluator, nodes: int, tree_size: int, out: Floats) -> None:
    data, stretches = evaluator.data, evaluator.stretches.rows()
    blended = (tree_size if data.rows == BLOCK else nodes) >= _UNPREDICTABLE
    for row in range(0, data.rows, BLOCK):
        depth = bottom = 0
        for stretch in range(len(stretches) - 1, -1, -1):
            code = bytes_at(stretches[stretch, ADDRESS], stretches[stretch, NODES])
            if len(code) == 0:
                depth += _BLOCK_BYTES
                bottom = evaluator.stack.room(depth + _BLOCK_BYTES)
                store(bottom + depth, load(address_of(code) + 4 * row, 4))
            for end in range(len(code), 0, -_STRETCH):
                poll(evaluator.control)
                bottom = evaluator.stack.room(depth + (_STRETCH + 3) * _BLOCK_BYTES)
                start = max(end - _STRETCH, 0)
                if blended:
                    depth = _run_blended(data, code, start, end, row, bottom + depth) - bottom
                else:
                    depth = _run(data, code, start, end, row, bottom + depth) - bottom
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
