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
from .search.operations import ACOS, ASIN, ATAN, COS, EXP, LOG, SIN, TANH
from .search.scalars import Random

_HALLS_LONG_PRICE = 0.5  # below that of the choice, since a long formula improves by small gains
_HALLS_LEAST_GAIN = 10.0  # in deviance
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
# Units rule out most imitations, so rounds can be bolder: larger, and always with waves.
_ROOM_FOR_UNITS, _POWERS_WITH_UNITS = 8, (1, -1, 2, 1, 0, -2, 1, 2, -1)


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
        template, has_units = plan.language.template, plan.language.units is not None
        cap = _turn(_CAPS, number) + (len(template.nodes) if template else 0)
        cap += _ROOM_FOR_UNITS * has_units
        rules = cls(min(cap, plan.max_nodes), _turn(_FREE_EXPONENTS, number))
        if number % _SEEDED_EVERY == _SEEDED_EVERY - 1:
            return rules._replace(is_seeded=True)
        family = {*_FAMILIES[number % len(_FAMILIES)], *_WAVES * has_units}
        power = _turn(_POWERS_WITH_UNITS if has_units else _TARGET_POWERS, number)
        return rules._replace(without=set(_HOW_OFTEN) - family, target_power=float(power))


class Lanes(NamedTuple):
    """How many demes evolve side by side."""

    rounds: int
    hall: int
    """Copies of it, which are merged after each generation."""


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

    def lanes(self, threads: int, is_compiled: bool) -> Lanes:
        """Under a time limit they suit the machine. Uncompiled, that limit buys few children."""
        most = min(self.population, _MOST_LANES)
        usual = min(-(-self.population // _CHILDREN_A_LANE), most)
        if self.is_repeatable:
            return Lanes(usual, usual)
        return (
            Lanes(min(max(usual, threads), most), min(max(threads, 2), most))
            if is_compiled
            else Lanes(1, 1)
        )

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
            max_size=rules.max_size,
            max_free_exponents=rules.max_free_exponents,
            freeing_rate=0.0 if rules.is_hall else 0.5,
            skeletons=np.zeros(1 << 12, np.uint8),
            price=PRICE,
            long_price=_HALLS_LONG_PRICE if rules.is_hall else PRICE,
            least_gain=_HALLS_LEAST_GAIN / sample.count if rules.is_hall else 0.03,
            greed=0.5 if rules.is_hall else 0.3,
            thrift=0.3 if rules.is_hall else 0.6,
            target_power=rules.target_power,
            is_final=rules.is_hall,
            table_rows=len(self.language.rows),
        )
