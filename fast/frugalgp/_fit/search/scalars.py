"""Single numbers. Plain Python raises where compiled code does not, so these never overflow."""

import math

from ..._core import rng
from ..._engine.runtime.struct import Struct
from .double_arithmetic import nearest


def exp(x: float) -> float:
    """The exponential, within float64's range."""
    return math.exp(min(x, 700.0) if x > -700.0 else -700.0)


def log(x: float) -> float:
    """The logarithm of the magnitude, which is finite even at 0."""
    return math.log(min(abs(x), 1e300) if abs(x) > 1e-300 else 1e-300)


def raised(x: float, power: float) -> float:
    """The magnitude of x to a power, with x's sign if the power is odd."""
    size = abs(x) if power == 1 else exp(power * log(x))
    return -size if x < 0 and is_whole(power) and not is_whole(power / 2) else size


def is_whole(x: float) -> bool:
    """Whether the number has no fraction."""
    return bool(nearest(x) == x)


def mixed(key: int, word: int) -> int:
    """A hash of two words, small enough that a few can be added."""
    return rng.bits(rng.absorb(int(key), word), 0, 48)


class Random(Struct):
    """A stream of random choices."""

    key: int = 0
    count: int = 0

    def below(self, limit: int) -> int:
        """A whole number from 0 up to, but not including, `limit`."""
        return int(self.unit() * limit)

    def unit(self) -> float:
        """A number in [0, 1)."""
        self.count += 1
        return rng.unit(rng.draw(self.key, self.count))

    def chance(self, share: float) -> bool:
        """True this share of the time."""
        return self.unit() < share

    def sign(self) -> float:
        """1 or −1."""
        return 1.0 if self.chance(0.5) else -1.0

    def between(self, low: float, high: float) -> float:
        """A positive number whose logarithm is uniform."""
        return low * exp(self.unit() * log(high / low))

    def among(self, choices: tuple[float, ...]) -> float:
        """One of these."""
        return choices[self.below(len(choices))]
