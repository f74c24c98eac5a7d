"""Compiled twins of the loops that make a uniformly random tree."""

from ..._core.arrays import Bytes
from ..._core.primitives import FIRST_UNARY
from ..._core.rng import bits, draw
from ..runtime.jit.twins import twin_of
from ..storage.jit_scans import surplus_at
from .random_nodes import lowest_point, pick, scatter
from .rules import Rules


@twin_of(scatter)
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


@twin_of(lowest_point)
def _lowest_point(nodes: Bytes) -> tuple[int, int, int]:
    running, lowest, where = 0, 2, 0
    for at in range(len(nodes)):
        running += surplus_at(nodes, at, FIRST_UNARY)
        if running < lowest:
            lowest, where = running, at
    return running, lowest, where
