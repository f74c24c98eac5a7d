"""Ranks formulas: draws the front, and chooses the one likely to do best on new rows."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import NamedTuple

from .._core.errors import InputError
from .._core.nodes import Nodes, printed_size
from .._formulas.algebra import simplify
from .._formulas.formula import Formula
from .._formulas.model import Candidate
from .._formulas.protection import hide, show_where_used
from .._formulas.scores import Score
from .extrapolation import Poles, Probes, find_poles
from .fit_options import FitOptions
from .objective import Objective, inflated
from .polish import polish, round_constants
from .rows import Split

_STEP = 0.04  # how much lower than the last one's each loss on the front must be, as a share
_NODE_PRICE = 1.5  # in twice the log-likelihood; Akaike's criterion asks 2 for a constant
_MOST_PENALTY = 2.0  # times the loss
_REFITTING_STEPS, _REFITTING_SLACK = 5, 0.02


class Entry(NamedTuple):
    """A formula with its losses."""

    nodes: Nodes
    size: int
    fitted: float
    held_out: float
    risk: float
    """From wild values on the probes."""
    poles: float
    """The penalty for its poles, as a share of the loss."""
    scores: tuple[Score, Score | None] | None = None
    """On the fitted and held-out rows, taken while the predictions are at hand."""

    def candidate(self) -> Candidate:
        """The entry as a model's front holds it."""
        assert self.scores is not None
        fitted, held_out = self.scores
        return Candidate(formula=Formula(self.nodes), fitted=fitted, held_out=held_out)


class Ranking:
    """Every formula entered that is within the size limit, which is enforced here alone."""

    def __init__(
        self, split: Split, options: FitOptions, check_time: Callable[[], None] = lambda: None
    ) -> None:
        self._split, self._max_nodes = split, options.max_nodes
        objective = partial(
            Objective, loss=options.loss, scale_by=split.both, check_time=check_time
        )
        self.fitted, self._both = objective(split.fitted), objective(split.both)
        self._held_out = split.held_out and objective(split.held_out)
        self._probes = Probes(Objective(split.both, "squared"), options.seed)
        self._risk_unit = max(self._both.baseline, 0)
        self._entries: dict[Nodes, Entry] = {}

    def enter(self, nodes: Nodes) -> Entry:
        """Judge a formula, and keep it unless it is too large or overflows."""
        nodes = show_where_used(hide(nodes), self._split.both.columns)
        if (entry := self._entries.get(nodes)) is None:
            fitted, score = _judged(nodes, self.fitted)
            entry = Entry(nodes, printed_size(nodes), fitted, math.inf, math.inf, 0)
            if entry.size <= self._max_nodes and fitted < math.inf:
                held_out, held_out_score = (
                    _judged(nodes, self._held_out) if self._held_out else (fitted, None)
                )
                entry = entry._replace(
                    held_out=held_out,
                    risk=self._probes.risk(nodes),
                    poles=self.poles(nodes).penalty,
                    scores=(score, held_out_score),
                )
            if entry.held_out < math.inf:
                self._entries[nodes] = entry
        return entry

    def poles(self, nodes: Nodes) -> Poles:
        """The formula's poles between the rows, or just outside them."""
        return find_poles(nodes, self._probes.columns)

    def best_loss(self, size: int) -> float:
        """The lowest loss on the fitted rows of any formula up to this size."""
        losses = (self._fitted_loss(e) for e in self._entries.values() if e.size <= size)
        return min(losses, default=math.inf)

    def favourites(self, count: int) -> list[Entry]:
        """The entries expected to do best on new rows, the best first."""
        return sorted(self._entries.values(), key=self._expected_loss)[:count]

    def choose(
        self, stage: AbstractContextManager[None]
    ) -> tuple[tuple[Candidate, ...], int, Nodes]:
        """The front, the choice's place on it, and the choice refitted as far as there is time."""
        if not self._entries:
            raise InputError("The loss was not finite for any formula, not even for a constant.")
        chosen = self.favourites(1)[0]
        front, final = self._front(), chosen.nodes
        with stage:
            chosen = self._rounded(chosen)
            front, final = self._front(), chosen.nodes
            final = self._refitted(final)
            for position, entry in enumerate(front):
                front[position] = self._rounded(entry)
        by_size = {entry.size: entry for entry in (*front, chosen)}
        sizes = sorted(by_size)
        return tuple(by_size[size].candidate() for size in sizes), sizes.index(chosen.size), final

    def _refitted(self, nodes: Nodes) -> Nodes:
        """The formula with its constants fitted to the held-out rows too, if that does no harm."""
        if not self._held_out:
            return nodes
        after = self._enter_rounded(polish(nodes, self._both, _REFITTING_STEPS), self._both)
        allowed = inflated(self._expected_loss(self.enter(nodes)), _REFITTING_SLACK)
        return after.nodes if self._expected_loss(after) <= allowed else nodes

    def _enter_rounded(self, nodes: Nodes, objective: Objective) -> Entry:
        columns = self._split.both.columns
        return self.enter(simplify(round_constants(simplify(nodes, columns), objective), columns))

    def _rounded(self, entry: Entry) -> Entry:
        rounded = self._enter_rounded(entry.nodes, self.fitted)
        return rounded if rounded.size <= entry.size and rounded.held_out < math.inf else entry

    def _front(self) -> list[Entry]:
        """Each is clearly better than every smaller one, but the best of all is never left out."""
        records: list[Entry] = []
        for entry in sorted(self._entries.values(), key=lambda e: (e.size, self._fitted_loss(e))):
            loss = self._fitted_loss(entry) + self.fitted.floor
            if not records or loss < self._fitted_loss(records[-1]):
                records.append(entry)
        front = records[:1]
        for entry in records[1:]:
            loss = inflated(self._fitted_loss(entry), _STEP)
            if entry is records[-1] or loss < self._fitted_loss(front[-1]):
                front.append(entry)
        return front

    def _fitted_loss(self, entry: Entry) -> float:
        return self._penalised(entry.fitted, entry)

    def _expected_loss(self, entry: Entry) -> float:
        """The fitted rows are many but flatter a formula; the held-out ones are fair but few."""
        loss = self._penalised((entry.fitted + entry.held_out) / 2, entry)
        return inflated(
            self._both.discounted(loss), _NODE_PRICE * entry.size / len(self._split.both)
        )

    def _penalised(self, loss: float, entry: Entry) -> float:
        """The limit lets a true law keep its pole."""
        penalty = entry.risk * self._risk_unit + entry.poles * abs(loss)
        return loss + self.fitted.floor + min(penalty, _MOST_PENALTY * abs(loss))


def _judged(nodes: Nodes, objective: Objective) -> tuple[float, Score]:
    rows = objective.rows
    predicted = rows.predict(nodes)
    score = Score.of(rows.target, predicted, rows.weights)  # before a user's loss can touch them
    return objective.of(predicted), score
