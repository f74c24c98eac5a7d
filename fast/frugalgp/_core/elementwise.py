"""The exact steps, beyond the operators, that `arithmetic` needs. `jit.lanes` has their twins."""

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats


def select(mask: NDArray[np.bool_], yes: Floats | np.float32, no: Floats | np.float32) -> Floats:
    """`yes` where the mask is set, and `no` elsewhere."""
    return np.where(mask, yes, no)


def root(x: Floats) -> Floats:
    """The square root."""
    return np.sqrt(x)


def power_of_two(k: Floats) -> Floats:
    """2**k, for whole k from −126 to 127."""
    return ((k.astype(np.int32) + 127) << 23).view(np.float32)


def split(x: Floats) -> tuple[Floats, Floats]:
    """m and e such that x = m × 2**e and 0.5 ≤ m < 1, for finite x above 0."""
    m, e = np.frexp(x)
    return m, e.astype(np.float32)


# A Boolean problem keeps 32 cases in the bits of each float32.


def bits_and(a: Floats, b: Floats) -> Floats:
    """The bits that both have."""
    return (a.view(np.uint32) & b.view(np.uint32)).view(np.float32)


def bits_or(a: Floats, b: Floats) -> Floats:
    """The bits that either has."""
    return (a.view(np.uint32) | b.view(np.uint32)).view(np.float32)


def bits_xor(a: Floats, b: Floats) -> Floats:
    """The bits that differ."""
    return (a.view(np.uint32) ^ b.view(np.uint32)).view(np.float32)


def bits_not(x: Floats) -> Floats:
    """The other bits."""
    return (~x.view(np.uint32)).view(np.float32)
