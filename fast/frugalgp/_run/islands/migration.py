"""Who moves where, and when (spec, section 13)."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core import rng
from ..._core.arrays import Bytes
from ..._core.errors import InputError
from ..._core.population import Population, copy_pieces
from ..._core.settings import MAX_POPULATION, Settings, whole_number
from ..controls import MAX_GENERATIONS

MAX_ISLANDS = 100_000
MIGRATE_EVERY = 10
MIGRANTS = 5


class Migrant(NamedTuple):
    """A copy of an individual."""

    code: Bytes
    fitness: float


@dataclass(frozen=True)
class Migration:
    """The settings that islands add. Like `Settings`, they shape every population."""

    islands: int = 1
    migrate_every: int = MIGRATE_EVERY
    migrants: int = MIGRANTS

    def __post_init__(self) -> None:
        def check(name: str, low: int, high: int) -> None:
            object.__setattr__(self, name, whole_number(name, getattr(self, name), low, high))

        check("islands", 1, MAX_ISLANDS)
        check("migrate_every", 0, MAX_GENERATIONS)
        check("migrants", 0, MAX_POPULATION)

    @property
    def is_on(self) -> bool:
        """Whether any tree ever moves."""
        return self.islands > 1 and self.migrate_every > 0 and self.migrants > 0

    def check(self, settings: Settings) -> None:
        """Refuse settings that these islands cannot have."""
        if self.is_on and self.migrants > settings.population:
            raise InputError(
                f"migrants ({self.migrants:,}) is over an island's population "
                f"({settings.population:,}). Lower the first or raise the second."
            )
        settings_of(settings, self.islands - 1)

    def follows(self, generation: int) -> bool:
        """Whether there is a migration after this generation."""
        return self.is_on and generation > 0 and generation % self.migrate_every == 0

    def sources(self, settings: Settings, generation: int) -> list[int]:
        """For each island, the one whose migrants it takes."""
        key = rng.stream(rng.run_key(settings.seed, settings.island), rng.MIGRATION, generation, 0)
        step = 1 + rng.below(rng.draw(key, 0), self.islands - 1)
        return [(island - step) % self.islands for island in range(self.islands)]


def settings_of(settings: Settings, island: int) -> Settings:
    """One island's settings."""
    return dataclasses.replace(settings, island=settings.island + island)


def emigrants(population: Population, count: int) -> list[Migrant]:
    """Copies of the best individuals, the best first."""
    best = np.argsort(population.fitness, kind="stable")[:count].tolist()
    return [copy_of(population, index) for index in best]


def admit(population: Population, migrants: Sequence[Migrant]) -> None:
    """Put the first migrant in the worst resident's place, the second in the next worst's, …"""
    worst = np.argsort(population.fitness, kind="stable")[::-1][: len(migrants)].tolist()
    for index, migrant in zip(worst, migrants, strict=True):
        population.replace(index, *migrant)


def copy_of(population: Population, index: int) -> Migrant:
    """An individual that outlasts its generation."""
    code = copy_pieces(population.pieces(index), int(population.sizes[index]))
    return Migrant(code, float(population.fitness[index]))
