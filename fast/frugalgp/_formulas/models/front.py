"""What a model keeps of its search: the formulas that it was chosen from, and the rows used."""

from dataclasses import dataclass, field

from ..formula import Formula
from .scores import Score


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One formula of the accuracy-against-size front."""

    formula: Formula
    fitted: Score
    """On the rows that the search saw."""
    held_out: Score | None
    """On the rows that it did not see; None if the table was too small to spare any."""

    @property
    def size(self) -> int:
        """The formula's nodes, as printed."""
        return self.formula.size


@dataclass(frozen=True, kw_only=True)
class Search:
    """How a model was found. Rows count from 0, among those that are complete and have weight."""

    seed: int
    generations: int
    """The last generation made, counted through all the restarts."""
    stop_reason: str
    """One of "generations", "time-limit", "exact", "callback" and "signal"."""
    rows: int
    """How many rows the table had."""
    fitted_rows: tuple[int, ...] = field(repr=False)
    held_out_rows: tuple[int, ...] = field(repr=False)
