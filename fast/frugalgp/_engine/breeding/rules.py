"""The settings that shape trees, as numbers and arrays, and one worker's room to apply them."""

import itertools

import numpy as np

from ..._core import rng
from ..._core.alphabet import Alphabet
from ..._core.arrays import Bytes, Doubles, Ints
from ..._core.primitives import FIRST_UNARY
from ..._core.settings import Settings
from ..runtime.control import Control
from ..runtime.scratch import Scratch
from ..runtime.struct import Struct, ints

CROSSOVER, SUBTREE_MUTATION, POINT_MUTATION, INSERT_MUTATION, COPY = range(5)
MOST_LEVELS = 6


class Rules(Struct):
    """The settings that shape trees."""

    key: int
    tournament: int
    node_limit: int
    uniform_size: int
    """The size of generation 0's uniformly random trees, or 0 for ramped half-and-half."""
    functions: Ints
    binaries: int
    """How many of `functions`, at its front, take two arguments."""
    first_leaf: int
    variables: int
    constants: int
    variable_threshold: int
    mutation_thresholds: Doubles
    given_code: Bytes
    given_starts: Ints
    """Where each given tree starts in `given_code`, and then where the last one ends."""


class Plan(Struct):
    """How each child of one generation is to be made."""

    generation: int = -1
    elite: Ints
    operator: Ints
    mum: Ints
    dad: Ints


class Breeder(Struct):
    """What one worker needs to make random trees."""

    rules: Rules
    plan: Plan
    control: Control
    seedling: Bytes
    """Room for a function and a small random tree."""
    pending: Ints
    spare: Scratch


def new_rules(settings: Settings, alphabet: Alphabet) -> Rules:
    """The settings that shape trees, as numbers and arrays."""
    key = rng.run_key(settings.seed, settings.island)
    shares = settings.subtree_mutation, settings.point_mutation, settings.insert_mutation
    return Rules(
        key=key - (key >> 63 << 64),
        tournament=settings.tournament,
        node_limit=settings.node_limit,
        uniform_size=0 if settings.initial_nodes is None else (settings.initial_nodes - 1) | 1,
        functions=np.array(alphabet.functions, np.int64),
        binaries=sum(opcode < FIRST_UNARY for opcode in alphabet.functions),
        first_leaf=alphabet.first_leaf,
        variables=len(alphabet.names),
        constants=len(alphabet.constants),
        variable_threshold=int(settings.variable_share * 65536),
        mutation_thresholds=np.array(list(itertools.accumulate(shares))),
        given_code=np.frombuffer(b"".join(settings.initial_trees), np.uint8),
        given_starts=np.cumsum([0, *map(len, settings.initial_trees)], dtype=np.int64),
    )


def new_breeder(rules: Rules, plan: Plan, control: Control, spare: Scratch) -> Breeder:
    """A breeder with room of its own."""
    seedling, pending = np.zeros(1 + 2**MOST_LEVELS, np.uint8), ints(MOST_LEVELS + 1)
    return Breeder(
        rules=rules, plan=plan, control=control, seedling=seedling, pending=pending, spare=spare
    )
