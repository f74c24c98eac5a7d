"""Compiled twins of the kernels, but for the interpreter."""

from ..._core.arrays import Bytes, Doubles, Floats
from ..._core.lane_sum import SUM_LANES
from ..._core.primitives import FIRST_UNARY
from ..._core.rng import bits, draw
from ..breeding.random_nodes import pick
from ..generation.state import BLOCK, Rules, Worker
from ..runtime.control import poll
from ..runtime.jit.lanes import add_products, alike, load, no_sums, total
from ..runtime.jit.twins import helper, twin_of
from ..runtime.memory import reserve
from ..runtime.native import address_of, table_at
from ..storage.subtrees import add_span
from . import kernels

_STRETCH = 1 << 14


@helper
def _surplus(code: Bytes, at: int, first_leaf: int) -> int:
    opcode = code[at]
    return int(opcode < FIRST_UNARY) - int(opcode >= first_leaf)


@twin_of(kernels.scan_forward)
def _scan_forward(code: Bytes, first_leaf: int, at: int, stop: int, needed: int) -> tuple[int, int]:
    while needed and at < stop:
        needed += _surplus(code, at, first_leaf)
        at += 1
    return at, needed


@twin_of(kernels.scan_back)
def _scan_back(code: Bytes, first_leaf: int, at: int, stop: int, subtrees: int) -> tuple[int, int]:
    while True:
        at -= 1
        subtrees -= _surplus(code, at, first_leaf)
        if subtrees == 0 or at == stop:
            return at, subtrees


@twin_of(kernels.survey)
def _survey(worker: Worker, code: Bytes, gap: int) -> None:
    # The stack has each open subtree's end, and the count of uncovered nodes to the right of it.
    first_leaf = worker.run.rules.first_leaf
    worker.picked.count = top = uncovered = 0
    for end in range(len(code), 0, -_STRETCH):
        poll(worker.run.control)
        reserve(worker.stack, 0, 16 * (top + _STRETCH + 2))
        stack = table_at(worker.stack.address[0], top + _STRETCH + 2, 2)
        for at in range(end - 1, max(end - _STRETCH, 0) - 1, -1):
            # Only a leaf keeps this entry, but writing it always saves a branch.
            stack[top + 1, 0], stack[top + 1, 1] = at + 1, uncovered
            top -= _surplus(code, at, first_leaf)
            uncovered += 1
            if uncovered - stack[top, 1] >= gap:
                add_span(worker.picked, at, stack[top, 0], 0)
                uncovered = stack[top, 1]


@twin_of(kernels.agree)
def _agree(a: Floats, b: Floats) -> bool:
    for offset in range(0, 4 * len(a), 4 * BLOCK):
        if not alike(load(address_of(a) + offset, 4), load(address_of(b) + offset, 4)):
            return False
    return True


@twin_of(kernels.widen)
def _widen(values: Floats, out: Doubles) -> None:
    for row in range(len(out)):
        out[row] = values[row]


@twin_of(kernels.errors)
def _errors(output: Doubles, target: Doubles, squared: int, out: Doubles) -> None:
    for row in range(len(out)):
        error = output[row] - target[row]
        out[row] = error * error if squared else abs(error)


@twin_of(kernels.dot)
def _dot(a: Doubles, b: Doubles) -> float:
    sums = no_sums()
    for offset in range(0, 8 * len(a), 8 * SUM_LANES):
        sums = add_products(sums, address_of(a) + offset, address_of(b) + offset)
    return float(total(sums))


@twin_of(kernels.multiply)
def _multiply(a: Doubles, b: Doubles, out: Doubles) -> None:
    for row in range(len(out)):
        out[row] = a[row] * b[row]


@twin_of(kernels.fill)
def _fill(out: Doubles, value: float) -> None:
    for row in range(len(out)):
        out[row] = value


@twin_of(kernels.add_multiple)
def _add_multiple(factor: float, values: Doubles, out: Doubles) -> None:
    for row in range(len(out)):
        out[row] += factor * values[row]


@twin_of(kernels.scatter)
def _scatter(rules: Rules, key: int, first: int, out: Bytes) -> int:
    # This is `random_leaf` and `random_function` with no loads, so that the loop vectorises.
    # The masks tell LLVM that 32-bit multiplies will do.
    variables, constants = rules.variables & 255, rules.constants & 255
    first_leaf, binaries = rules.first_leaf, rules.binaries & 255
    threshold, opcodes, functions = rules.variable_threshold, 0, 0
    for number in range(binaries):
        opcodes |= rules.functions[number] << 8 * number
    for at in range(len(out)):
        drawn = draw(key, first + at)
        is_variable = bits(drawn, 16, 16) < threshold
        leaf = pick(drawn, variables) if is_variable else variables + pick(drawn, constants)
        out[at] = opcodes >> 8 * pick(drawn, binaries) if drawn & 1 else first_leaf + leaf
        functions += drawn & 1
    return functions


@twin_of(kernels.lowest_point)
def _lowest_point(nodes: Bytes) -> tuple[int, int, int]:
    running, lowest, where = 0, 2, 0
    for at in range(len(nodes)):
        running += _surplus(nodes, at, FIRST_UNARY)
        if running < lowest:
            lowest, where = running, at
    return running, lowest, where
