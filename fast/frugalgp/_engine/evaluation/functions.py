"""Applies the primitive that an opcode names. `jit_interpreter` compiles each as a switch."""

from ..._core.arrays import Floats
from ..._core.primitives import PRIMITIVES


def binary(opcode: int, a: Floats, b: Floats) -> Floats:
    """Apply a function of two arguments."""
    return PRIMITIVES[opcode].kernel(a, b)


def unary(opcode: int, x: Floats) -> Floats:
    """Apply a function of one argument."""
    return PRIMITIVES[opcode].kernel(x)
