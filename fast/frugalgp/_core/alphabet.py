"""What each of a run's opcodes means (spec, section 2)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from . import rng
from .arrays import Bytes, Floats
from .errors import InputError
from .float_mode import standard_arithmetic
from .primitives import COS, FIRST_UNARY, OPCODES, PRIMITIVES
from .settings import Settings

_MAX_CONSTANTS = 250
_CHUNK = 1 << 16


def surplus(nodes: Bytes, first_leaf: int) -> NDArray[np.int8]:
    """Each node's arity, less one."""
    return (nodes < FIRST_UNARY).view(np.int8) - (nodes >= first_leaf).view(np.int8)


@dataclass(frozen=True, eq=False)
class Alphabet:
    """Functions, then variables, then constants."""

    functions: tuple[int, ...]
    """The opcodes of the functions in use, ascending."""
    first_leaf: int
    names: tuple[str, ...]
    constants: Floats

    @classmethod
    @standard_arithmetic()
    def of(cls, settings: Settings, names: tuple[str, ...]) -> Self:
        """The alphabet of a run on these variables. Checks the settings that depend on it."""
        functions = tuple(OPCODES[name] for name in settings.functions)
        # Only the functions in use decide this, so a longer table changes no run's opcodes.
        first_leaf = FIRST_UNARY if functions[-1] < FIRST_UNARY else max(functions[-1], COS) + 1
        count = min(_MAX_CONSTANTS, 256 - first_leaf - len(names))
        if count < 1:
            raise InputError(f"These functions leave room for {255 - first_leaf} input columns.")
        if len(settings.constants) > count:
            raise InputError(f"There is room for {count} constants, not {len(settings.constants)}.")
        key = rng.stream(rng.run_key(settings.seed, 0), rng.CONSTANTS, 0, 0)
        steps = (rng.draws(key, 0, count) % np.uint64(2001)).astype(np.float64) - 1000
        constants = (settings.constant_range * steps / 1000).astype(np.float32)
        constants[: len(settings.constants)] = settings.constants
        alphabet = cls(functions, first_leaf, names, constants)
        for number, tree in enumerate(settings.initial_trees):
            if len(tree) > settings.node_limit:
                raise InputError(f"Initial tree {number} has more nodes than max_nodes allows.")
            if not alphabet.is_tree(np.frombuffer(tree, np.uint8)):
                raise InputError(f"Initial tree {number} is not a tree of this run's opcodes.")
        return alphabet

    @property
    def first_constant(self) -> int:
        """The opcode of constant 0."""
        return self.first_leaf + len(self.names)

    def arity(self, opcode: int) -> int:
        """How many arguments the opcode takes."""
        return PRIMITIVES[opcode].arity if opcode < self.first_leaf else 0

    def is_tree(self, code: Bytes) -> bool:
        """Whether these bytes are exactly one tree of opcodes in use, and so safe to interpret."""
        needed = 1
        for start in range(0, len(code), _CHUNK):
            chunk = code[start : start + _CHUNK]
            text = chunk.tobytes()
            totals = np.cumsum(surplus(chunk, self.first_leaf), dtype=np.int32)
            ends_early = needed + int(totals[:-1].min(initial=0)) <= 0
            if ends_early or any(opcode in text for opcode in self._unused):
                return False
            needed += int(totals[-1])
        return needed == 0

    @cached_property
    def _unused(self) -> list[int]:
        leaves = range(self.first_leaf, self.first_constant + len(self.constants))
        return [op for op in range(256) if op not in leaves and op not in self.functions]
