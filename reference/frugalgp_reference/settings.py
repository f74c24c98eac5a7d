"""What shapes the paper's experiment. The number of threads does not."""

from dataclasses import dataclass

from .rng import Purpose, Stream
from .trees import Alphabet, Graft, Tree


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults are the paper's."""

    population: int = 500
    tournament: int = 7
    seed: int = 0
    island: int = 0
    """Gives other random choices with the same cases and constants."""
    max_nodes: int | None = None
    initial_nodes: int | None = None
    """Start from uniformly random trees of about this size, not from ramped half-and-half."""
    constant_range: float = 1.0
    variable_share: float = 0.5

    def stream(self, purpose: Purpose, generation: int, index: int) -> Stream:
        """The random numbers for one individual."""
        return Stream(self.seed, self.island, purpose, generation, index)

    def allows(self, alphabet: Alphabet, mum: Tree, graft: Graft) -> bool:
        """Whether this child is within the limits."""
        return self.max_nodes is None or graft.size_on(mum) <= self.max_nodes
