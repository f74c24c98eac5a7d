"""Ranks formulas: draws the front, and chooses the one likely to do best on new rows."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._core.nodes import Nodes, Op, printed_size
from .._core.settings import Loss
from .._formulas.formula import Formula
from .._formulas.model import Candidate
from .._formulas.protection import hide, show_where_used
from .._formulas.scores import Score
from .extrapolation import Probes, pole_penalty
from .noise import Noise
from .objective import LOG_ODDS, Objective
from .parametrised import Parametrised
from .rows import Split
from .search.grammar import CALL_COST, FREE_NUMBER, SQUARE_COST, priced

PRICE, _LONG_PRICE = 2.5, 1.0  # of a unit of cost, in deviance
_STEP = 0.04  # how much lower than the last one's each error on the front must be, as a share
_LEAST_HELD_OUT_SHARE = 0.25  # of the error. Those rows are few, but the others flatter a formula
_MOST_PENALTY = 2.0  # times the error


class Entry(NamedTuple):
    """A formula, with what it is judged by."""

    form: Parametrised
    nodes: Nodes
    size: int
    cost: float
    constants: int
    summaries: tuple[float, float]
    """Of its loss on the fitted and the held-out rows, under the rows' kind of noise."""
    loss: float
    """On the fitted rows, as the user defined it."""
    risk: float
    """From wild values on the probes. Log-odds may be as large as they like."""
    poles: float
    """The penalty for its poles, as a share of the error."""
    candidate: Candidate


def cost_of(nodes: Nodes) -> float:
    """The size, plus the extras that the search charges too."""
    cost = float(printed_size(nodes))
    for node, following in zip(nodes, (*nodes[1:], None), strict=True):
        if isinstance(node, float) and following is Op.POW:
            cost += SQUARE_COST if node == 2 else 2 * FREE_NUMBER * (node % 0.5 != 0)
        elif isinstance(node, float):
            cost += FREE_NUMBER * (abs(node) != 1) - (node < 0)
        elif isinstance(node, Op) and node.symbol.isidentifier() and node is not Op.SQRT:
            cost += CALL_COST
    return cost


class Ranking:
    """Every formula entered that the user's limits admit, which are enforced here alone."""

    def __init__(
        self,
        split: Split,
        loss: str | Loss,
        noise: Noise,
        seed: int,
        admits: Callable[[Nodes], bool],
        check_time: Callable[[], None],
    ) -> None:
        self._split, self._admits = split, admits
        self.fitted = noise.objective(split.fitted, loss, check_time)
        self._held_out = (
            noise.objective(split.held_out, loss, check_time) if split.held_out else None
        )
        self._plain = Objective(split.fitted, loss, noise.unit) if noise.is_proportional else None
        self._probes = Probes(split.both, seed)
        self._entries: dict[Nodes, Entry | None] = {}

    def enter(self, form: Parametrised) -> Entry | None:
        """Judge a formula, and keep it unless it is not admitted or overflows."""
        nodes = show_where_used(hide(form.formula()), self._split.both.columns)
        if nodes not in self._entries:
            self._entries[nodes] = self._judged(form, nodes) if self._admits(nodes) else None
        return self._entries[nodes]

    def favourites(self) -> list[Entry]:
        """The entries, from the one that is expected to do best on new rows."""
        return sorted(filter(None, self._entries.values()), key=self.score)

    def front(self) -> list[Entry]:
        """Each is clearly better than every smaller one, but the best of all is never left out."""
        records: list[tuple[float, Entry]] = []
        errors = [
            (self._fitted_error(entry), entry) for entry in filter(None, self._entries.values())
        ]
        for error, entry in sorted(errors, key=lambda pair: (pair[1].size, pair[0])):
            if not records or error < records[-1][0]:
                records.append((error, entry))
        front = records[:1]
        for record in records[1:]:
            if record is records[-1] or record[0] * (1 + _STEP) < front[-1][0]:
                front.append(record)
        return [entry for _, entry in front]

    def score(self, entry: Entry) -> float:
        """The deviance on all the rows, plus a price for the cost. Lower is better."""
        error = self.fitted.error(entry.summaries[0])
        if self._held_out:
            share = max(len(self._held_out.rows) / len(self._split.both), _LEAST_HELD_OUT_SHARE)
            error = (1 - share) * error + share * self._held_out.error(entry.summaries[1])
        level, rows = math.log(self._penalised(error, entry)), len(self._split.both)
        # Each constant can fit one row, which is then no evidence.
        deviance = rows * level - min(entry.constants, rows) * min(level, 0)
        return deviance + priced(entry.cost, PRICE, _LONG_PRICE)

    def _judged(self, form: Parametrised, nodes: Nodes) -> Entry | None:
        summaries, scores, loss = [], [], 0.0
        for objective in filter(None, (self._held_out, self.fitted)):
            rows = objective.rows
            predicted = rows.predict(nodes)
            scores.append(Score.of(rows.target, predicted, rows.weights))
            summaries.append(loss := objective.summary(predicted))
            if objective.error(loss) == math.inf:
                return None
        return Entry(
            form=form,
            nodes=nodes,
            size=printed_size(nodes),
            cost=cost_of(nodes),
            constants=sum(abs(value) != 1 for value in form.values.values()),
            summaries=(summaries[-1], summaries[0]),
            loss=self._plain.summary(predicted) if self._plain else loss,
            risk=0.0 if self.fitted.kind == LOG_ODDS else self._probes.risk(nodes),
            poles=pole_penalty(nodes, self._probes.columns),
            candidate=Candidate(
                formula=Formula(nodes),
                fitted=scores[-1],
                held_out=scores[0] if self._held_out else None,
            ),
        )

    def _fitted_error(self, entry: Entry) -> float:
        return self._penalised((self._plain or self.fitted).error(entry.loss), entry)

    def _penalised(self, error: float, entry: Entry) -> float:
        """The limit lets a true law keep its pole."""
        return error + min(entry.risk + entry.poles * error, _MOST_PENALTY * error)
