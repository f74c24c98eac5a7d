"""What a search is to do, and the demes that it does it in."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .._core import rng
from .choice import PRICE
from .error_views import View
from .language import Language, Packed
from .search.archive import new_archive
from .search.deme import Deme
from .search.expression import POW
from .search.losses import Sample
from .search.moves import LOTS
from .search.operations import ACOS, ASIN, ATAN, COS, EXP, LOG, SIN, TANH
from .search.scalars import Random

_CHILDREN_A_LANE, _MOST_LANES = 125, 64
_HOW_OFTEN = {EXP: 5, LOG: 3, SIN: 3, COS: 3, TANH: 2, ATAN: 1, ASIN: 1, ACOS: 1, POW: 1}
_OTHERS_HOW_OFTEN = 4  # those that a user has to ask for

# Rounds take turns with each of these. Their lengths share no factor, so every mix comes up.
_CAPS = 18, 26, 34, 22, 30, 42, 26
_FREE_EXPONENTS = 0, 3, 0, 1, 0, 2, 0, 4, 0, 2, 1
_TARGET_POWERS = 1, -1, 0, 1, 2, 1, -2, 1, 0, 1, 2, -1, 1, 1, 1
_WAVES = SIN, COS
_FAMILIES = (  # a law has few functions, and with fewer there are fewer imitations
    (), (EXP,), _WAVES, tuple(_HOW_OFTEN), (EXP, LOG, POW), (), _WAVES, (EXP, TANH), (LOG, POW),
    (EXP, *_WAVES), (*_WAVES, ASIN, ACOS, ATAN), (EXP,), (TANH, ATAN, ASIN, LOG),
)  # fmt: skip
_SEEDED_EVERY = 4


class Rules(NamedTuple):
    """What one deme is limited to."""

    max_size: int
    max_free_exponents: int = 1000
    without: Collection[int] = ()
    target_power: float = 1.0
    is_hall: bool = False
    is_seeded: bool = False
    """Whether a round starts from the hall's trees."""

    @classmethod
    def of_round(cls, number: int, plan: "Plan") -> Self:
        """Those of an island's round."""
        template = plan.language.template
        cap = min(_turn(_CAPS, number) + (len(template.nodes) if template else 0), plan.max_nodes)
        rules = cls(cap, _turn(_FREE_EXPONENTS, number))
        if number % _SEEDED_EVERY == _SEEDED_EVERY - 1:
            return rules._replace(is_seeded=True)
        without = set(_HOW_OFTEN) - set(_FAMILIES[number % len(_FAMILIES)])
        return rules._replace(without=without, target_power=float(_turn(_TARGET_POWERS, number)))


def _turn(choices: Sequence[int], number: int) -> int:
    return choices[number % len(choices)]


@dataclass(frozen=True)
class Plan:
    """All that a host needs to make any island."""

    language: Language
    views: Sequence[View]
    seeds: Sequence[Packed]
    seed: int
    population: int
    max_nodes: int
    is_repeatable: bool
    """Whether the engine and the number of threads must not matter."""
    rotates: bool
    """Whether the views take equal turns, as for a user's loss."""

    @property
    def room(self) -> int:
        """The most nodes of any tree. A sum and a term are nodes too, though not as printed."""
        template = self.language.template
        return 2 * max(self.max_nodes, len(template.nodes) if template else 0) + 24

    def lanes(self, threads: int, is_compiled: bool) -> int:
        """How many demes evolve side by side. Uncompiled, a time limit buys few children."""
        lanes = -(-self.population // _CHILDREN_A_LANE)
        if not self.is_repeatable:
            lanes = max(lanes, threads) if is_compiled else 1
        return min(lanes, self.population, _MOST_LANES)

    def deme(self, sample: Sample, rules: Rules, key: int) -> Deme:
        """An empty deme, whose random choices come from this key."""
        functions = [each for each in self.language.allowed if each not in rules.without]
        lots = [_HOW_OFTEN.get(each, _OTHERS_HOW_OFTEN) for each in functions]
        return Deme(
            archive=new_archive(rules.max_size, min(2 * rules.max_size + 24, self.room)),
            sample=sample,
            random=Random(key=rng.bits(key, 0, 63)),
            tried=np.zeros(1 << 16, np.uint8),
            functions=np.repeat(functions, lots).astype(np.int64),
            moves=np.array(LOTS, np.int64),
            max_size=rules.max_size,
            max_free_exponents=rules.max_free_exponents,
            freeing_rate=0.0 if rules.is_hall else 0.5,
            skeletons=np.zeros(1 << 12, np.uint8),
            price=PRICE,
            greed=1.0 if rules.is_hall else 0.3,
            thrift=0.3 if rules.is_hall else 0.6,
            target_power=rules.target_power,
            is_final=rules.is_hall,
            table_rows=len(self.language.rows),
        )
