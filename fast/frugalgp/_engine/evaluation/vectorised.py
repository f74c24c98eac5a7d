"""The numpy interpreter.

It reads a tree backwards with a stack of values, as the compiled one does. With many rows, one
numpy call a node is efficient. With few, it takes a long stretch of nodes at once, and makes one
call for all the nodes that have the same depth and function.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._core.arrays import Bytes, Floats, Ints
from ..runtime.control import poll
from ..runtime.native import LANES, bytes_at, floats_at
from ..storage.scans import Arities
from .evaluator import Data, Evaluator

_MANY_ROWS = 480
_LEVELS_FROM = 3000  # nodes
_STRETCH_VALUES = 48 << 18  # nodes × rows taken at once, which bounds the temporaries
_MOST_ROWS = 16384  # in a block, so that the stack stays in the cache
_LEAF_ROWS = 256
_MOST_PIECES = 256


def interpret(evaluator: Evaluator, nodes: int, out: Floats) -> None:
    """Write the value on every case of `evaluator.stretches`, which have this many nodes."""
    data, stretches = evaluator.data, evaluator.stretches.rows()[::-1].tolist()
    block = max(_MANY_ROWS, min(_MOST_ROWS, _STRETCH_VALUES // max(nodes, 1)))
    for first in range(0, data.rows, block):
        rows = slice(first, first + block)
        stack: list[Floats] = []
        pieces: list[Bytes] = []  # those of a rope are short, and are better taken together
        for address, count, _ in stretches:
            if count:
                pieces.append(bytes_at(address, count))
            if not count or len(pieces) == _MOST_PIECES:
                _run(evaluator, pieces, rows, stack)
            if not count:
                stack.append(floats_at(address, data.rows)[rows])
        _run(evaluator, pieces, rows, stack)
        out[rows] = stack[0]


def _leaves(data: Data) -> tuple[Floats, Floats]:
    """The variables' values and the constants', a row each."""
    return data.columns.reshape(-1, data.rows), data.constants[::LANES, np.newaxis]


def _run(evaluator: Evaluator, pieces: list[Bytes], rows: slice, stack: list[Floats]) -> None:
    """Interpret these pieces, which are listed last first, and empty the list."""
    if not pieces:
        return
    data, nodes = evaluator.data, np.concatenate(pieces[::-1]) if pieces[1:] else pieces[0]
    pieces.clear()
    longest = _STRETCH_VALUES // min(data.rows, _MOST_ROWS)
    count = -(-len(nodes) // longest)
    for stretch in reversed(range(count)):
        poll(evaluator.control)
        part = nodes[len(nodes) * stretch // count : len(nodes) * (stretch + 1) // count]
        if data.rows <= _MANY_ROWS and len(part) >= _LEVELS_FROM:
            _by_levels(data, part, stack)
        else:
            _by_nodes(data, part, rows, stack)


def _by_nodes(data: Data, nodes: Bytes, rows: slice, stack: list[Floats]) -> None:
    variables, constants = _leaves(data)
    variables = variables[:, rows]
    # A stride of 0 repeats each constant along the rows.
    shape = len(constants), variables.shape[1]
    constants = np.ndarray(shape, np.float32, data.constants, strides=(4 * LANES, 0))
    first_leaf, functions = data.first_leaf, data.functions
    first_constant = first_leaf + len(variables)
    for opcode in nodes[::-1].tolist():
        if opcode >= first_constant:
            stack.append(constants[opcode - first_constant])
        elif opcode >= first_leaf:
            stack.append(variables[opcode - first_leaf])
        elif (row := functions[opcode]).arity == 2:
            first = stack.pop()
            stack[-1] = row.kernel(first, stack[-1])
        else:
            stack[-row.arity :] = [row.kernel(*stack[: -row.arity - 1 : -1])]


class _Forest(NamedTuple):
    """A stretch of nodes as whole trees, with a leaf added for each value taken from the stack."""

    borrowed: int
    roots: Ints
    functions: Ints
    depth: NDArray[np.int32]
    """Of each function, counting a root as 1."""
    later_arguments: list[Ints]
    """By position, a function's second argument, its third and so on. Any others are in range."""


def _sort(keys: NDArray[np.int32], limit: int) -> Ints:
    """The stable order. numpy has a radix sort, which is several times faster, for 16-bit keys."""
    return np.argsort(keys.astype(np.uint16) if limit < 2**16 else keys, kind="stable")


def _forest(nodes: Bytes, arities: Arities) -> _Forest:
    # A node's height is the size of the stack once it is evaluated. The next node of the same
    # height is its last argument, and the next leaf of that height ends its subtree.
    height = -np.cumsum(arities.of(nodes)[::-1], dtype=np.int32)[::-1]
    borrowed = max(0, 1 - int(height.min()))
    height = np.concatenate([height + borrowed, np.arange(borrowed, 0, -1, dtype=np.int32)])
    is_leaf = np.concatenate([nodes >= arities.first_leaf, np.ones(borrowed, bool)])
    order = _sort(height, int(height.max()))
    leaves = np.flatnonzero(is_leaf.take(order))
    later = [np.zeros(len(order), np.int64)]
    if arities.is_plain:
        later[0][order[:-1]] = order[1:]
    else:  # each argument starts where the one before it ends
        ends = np.empty(len(order), np.int64)
        ends[order] = (order.take(leaves) + 1).repeat(np.diff(leaves, prepend=-1))
        np.minimum(ends, len(order) - 1, out=ends)
        later[0][:-1] = ends[1:]
        for _ in range(1, max(arities.listed)):
            later.append(ends.take(later[-1]))
    step = np.ones(len(order), np.int32)  # a function opens a level; a leaf closes all that it ends
    step[order.take(leaves)] = 1 - np.diff(leaves, prepend=-1)
    open_after = np.cumsum(step, dtype=np.int32)
    roots = np.concatenate([[0], np.flatnonzero(open_after[:-1] == 0) + 1])
    functions = np.flatnonzero(~is_leaf)
    return _Forest(borrowed, roots, functions, open_after.take(functions), later)


def _groups(counts: Ints) -> Iterator[Iterator[tuple[int, int]]]:
    """For each level, its (opcode, count) pairs."""
    for level in counts.tolist():
        yield itertools.compress(enumerate(level), level)


def _by_levels(data: Data, nodes: Bytes, stack: list[Floats]) -> None:
    first_leaf = data.first_leaf
    forest = _forest(nodes, data.arities)
    levels = int(forest.depth.max(initial=0))
    keys = (levels - forest.depth) * first_leaf + nodes.take(forest.functions)
    functions = forest.functions.take(_sort(keys, levels * first_leaf))  # the deepest first
    counts = np.bincount(keys, minlength=levels * first_leaf).reshape(levels, first_leaf)
    widths = counts.sum(axis=1)
    firsts = np.cumsum(widths) - widths

    # The table holds the leaves, the borrowed values, and two levels, which take turns.
    base, widest = _LEAF_ROWS + forest.borrowed, int(widths.max(initial=0))
    homes = base + widest * (np.arange(levels) % 2)
    row = np.concatenate([nodes, np.arange(_LEAF_ROWS, base)])
    row[functions] = np.arange(len(functions)) + (homes - firsts).repeat(widths)
    later = (positions.take(functions) for positions in forest.later_arguments)
    arguments = row.take(np.stack([functions + 1, *later]))
    table = np.empty((base + 2 * widest, data.rows), np.float32)
    variables, constants = _leaves(data)
    table[first_leaf:][: len(variables)] = variables
    table[first_leaf + len(variables) :][: len(constants)] = constants
    for borrowed in range(_LEAF_ROWS, base):
        table[borrowed] = stack.pop()

    for first, width, home, groups in zip(
        firsts.tolist(), widths.tolist(), homes.tolist(), _groups(counts), strict=True
    ):
        given = table.take(arguments[:, first : first + width], axis=0)
        a, b, low = given[0], given[1], 0
        for opcode, count in groups:
            high = low + count
            if (function := data.functions[opcode]).arity == 2:
                value = function.kernel(a[low:high], b[low:high])
            else:
                value = function.kernel(*given[: function.arity, low:high])
            table[home + low : home + high] = value
            low = high
    # Copies, since views would keep the whole table alive.
    stack.extend(table[root].copy() for root in row.take(forest.roots[::-1]).tolist())
