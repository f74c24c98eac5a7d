"""The hot loops, with numpy. `jit.kernels` has the compiled twin of each: this is the interface."""

from typing import cast

import numpy as np

from ..._core.alphabet import surplus
from ..._core.arrays import Bytes, Doubles, Floats
from ..._core.lane_sum import lane_sum
from ..._core.primitives import FIRST_UNARY
from ..._core.rng import draws
from ..breeding.random_nodes import pick
from ..generation.state import Rules, Worker
from . import vectorised
from .functions import binary, unary

_SHORT_SCAN = 48  # most subtrees end this soon, before numpy would have started
_LONGEST_SCAN = 1 << 16


def interpret(worker: Worker, code: Bytes, start: int, end: int, out: Floats) -> None:
    """Write a subtree's value on every case, taking those in `worker.known` as given."""
    vectorised.interpret(worker, code, start, end, out)


def _scan(nodes: Bytes, first_leaf: int, total: int, sign: int) -> tuple[int, int]:
    """Add `sign` × (arity − 1) a node until the total is 0. Return the count and the total."""
    done = 0
    for opcode in nodes[:_SHORT_SCAN].tolist():
        total += sign * ((opcode < FIRST_UNARY) - (opcode >= first_leaf))
        done += 1
        if total == 0:
            return done, 0
    while done < len(nodes):
        chunk = nodes[done : done + min(16 * done, _LONGEST_SCAN)]
        totals = np.cumsum(surplus(chunk, first_leaf), dtype=np.int32)
        is_zero = totals == -sign * total
        if is_zero.any():
            return done + int(is_zero.argmax()) + 1, 0
        done, total = done + len(chunk), total + sign * int(totals[-1])
    return done, total


def scan_forward(code: Bytes, first_leaf: int, at: int, stop: int, needed: int) -> tuple[int, int]:
    """Pass `needed` subtrees, halting at `stop`. Return the position and how many are still due."""
    count, needed = _scan(code[at:stop], first_leaf, needed, 1)
    return at + count, needed


def scan_back(code: Bytes, first_leaf: int, at: int, stop: int, subtrees: int) -> tuple[int, int]:
    """Go back to a function that is one argument short, halting at `stop` (which is before `at`).

    `subtrees` counts the whole subtrees passed so far. Return the position, and the count there:
    0 if the function was found.
    """
    count, subtrees = _scan(code[stop:at][::-1], first_leaf, subtrees, -1)
    return at - count, subtrees


def survey(worker: Worker, code: Bytes, gap: int) -> None:
    """List in `worker.picked`, last first, the subtrees that earn marks.

    With numpy, evaluating a tree mark by mark would cost more than the marks go on to save.
    """
    worker.picked.count = 0


def apply(opcode: int, value: Floats, other: Floats, is_first: bool) -> None:
    """Replace `value` by a function of it and, if that takes two arguments, of `other`."""
    if opcode >= FIRST_UNARY:
        value[:] = unary(opcode, value)
    else:
        value[:] = binary(opcode, value, other) if is_first else binary(opcode, other, value)


def agree(a: Floats, b: Floats) -> bool:
    """Whether no function can tell the two apart: NaNs are alike, and so are the two zeros."""
    return bool(((a == b) | ((a != a) & (b != b))).all())


def widen(values: Floats, out: Doubles) -> None:
    """Convert to float64."""
    out[:] = values


def errors(output: Doubles, target: Doubles, squared: int, out: Doubles) -> None:
    """Each row's absolute or squared error."""
    (np.square if squared else np.abs)(np.subtract(output, target, out=out), out=out)


def dot(a: Doubles, b: Doubles) -> float:
    """The sum of the products, in the spec's order."""
    return lane_sum(a * b)


def multiply(a: Doubles, b: Doubles, out: Doubles) -> None:
    """The products."""
    np.multiply(a, b, out=out)


def fill(out: Doubles, value: float) -> None:
    """Set every element."""
    out.fill(value)


def add_multiple(factor: float, values: Doubles, out: Doubles) -> None:
    """Add `factor` times `values` to `out`."""
    out += factor * values


def scatter(rules: Rules, key: int, first: int, out: Bytes) -> int:
    """Make a node from each draw from `first` on, a function if it is odd. Return how many are."""
    drawn = draws(key, first, first + len(out))
    words = cast(int, drawn)  # `pick` is written for one draw, and broadcasts
    is_variable = (drawn >> 16).astype(np.uint16) < rules.variable_threshold
    constants = rules.variables + pick(words, rules.constants)
    leaves = rules.first_leaf + np.where(is_variable, pick(words, rules.variables), constants)
    is_function = (drawn & 1).astype(bool)
    functions = rules.functions.astype(np.uint8)[pick(words, rules.binaries)]
    out[:] = np.where(is_function, functions, leaves.astype(np.uint8))
    return int(is_function.sum())


def lowest_point(nodes: Bytes) -> tuple[int, int, int]:
    """Count +1 a function and −1 a leaf. Return the total, its lowest, and where that first is."""
    totals = np.cumsum(surplus(nodes, FIRST_UNARY), dtype=np.int32)
    at = int(totals.argmin())
    return int(totals[-1]), int(totals[at]), at
