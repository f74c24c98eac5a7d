"""A line with its slopes shrunk, as by ridge regression, and the Bayesian evidence for it.

Where rows are few and noisy, several weak columns together predict better than any formula that
the search can single out. The evidence chooses the columns and the shrinkage, with no rows spared.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.arrays import Doubles
from .._core.nodes import Nodes, Op
from .linear import dots, gram_of, mix, normalised
from .objective import LOG_ODDS, Objective

_PENALTIES = np.geomspace(1e-3, 3e3, 27)[:, np.newaxis]  # in rows
_LINE_PRICE = 6.0  # in deviance
_UNNOTICED = 0.2  # the deviance by which leaving a column out may change a line of log-odds
_NODES_A_TERM = 4
_NEWTON_STEPS = 7


class Line(NamedTuple):
    """A sum of some columns, each times a slope."""

    names: Sequence[str]
    formula: Nodes
    score: float
    """Comparable with those of `Ranking`."""


def best_line(objective: Objective, max_nodes: int, columns: int) -> Line | None:
    """The likeliest as the weakest column is dropped in turn. The table had so many `columns`."""
    names = [name for name, values in objective.rows.columns.items() if np.ptp(values) > 0]
    if not names or len(objective.rows) < 3 or np.ptp(objective.rows.target) == 0:
        return None
    ridge, chosen, best = _Ridge(objective, names), list(range(len(names))), (math.inf, [0])
    luck = 2 * math.log(columns / len(objective.rows.columns))  # of a column that was picked
    while chosen:
        score, slopes, variances = ridge.solve(chosen)
        if 1 + _NODES_A_TERM * len(chosen) <= max_nodes:
            best = min(best, (score + luck * len(chosen), chosen.copy()))
        del chosen[int((slopes * slopes / variances).argmin())]
    if not best[0] < math.inf:
        return None
    line = line_of(objective, [names[each] for each in best[1]])
    if objective.kind == LOG_ODDS and not luck:
        line = Line(*ridge.projected((max_nodes - 1) // _NODES_A_TERM), line.score)
    return line._replace(score=line.score + luck * len(line.names))


def line_of(objective: Objective, names: Sequence[str]) -> Line:
    """The line in these columns."""
    ridge = _Ridge(objective, names)
    score, slopes, _ = ridge.solve(range(len(names)))
    if objective.kind == LOG_ODDS:
        score += len(objective.rows) * objective.of(ridge.predict(slopes)) - ridge.misfit(slopes)
    return Line(names, ridge.formula(slopes), score + _LINE_PRICE)


class _Ridge:
    """A least-squares problem in standardised columns. For log-odds, the last Newton step's."""

    def __init__(self, objective: Objective, names: Sequence[str]) -> None:
        rows, self._names = objective.rows, names
        self._count, self._is_logistic = len(rows), objective.kind == LOG_ODDS
        self._unit = 1.0 if self._is_logistic else float(np.max(objective.units))
        table, weights = np.array([rows.columns[name] for name in names]), objective.shares
        self._means = table[:, 0] + dots(table - table[:, :1], weights)
        table -= self._means[:, np.newaxis]
        self._spreads = normalised(table * np.sqrt(weights))[1]
        self._table = table / self._spreads[:, np.newaxis]
        if not self._is_logistic:
            self._pose(rows.target / self._unit, weights * (self._unit / objective.units) ** 2)
            return
        log_odds = np.zeros(len(rows))
        for _ in range(_NEWTON_STEPS):
            chances = 1 / (1 + np.exp(-np.clip(log_odds, -15, 15)))
            variances = chances * (1 - chances)
            self._pose(log_odds + (rows.target - chances) / variances, weights * variances)
            log_odds = self.predict(self.solve(range(len(names)))[1])

    def solve(self, chosen: Sequence[int]) -> tuple[float, Doubles, Doubles]:
        """Under the likeliest penalty: −2 log(evidence), the slopes, and their variances."""
        gram = np.nan_to_num(self._gram[np.ix_(chosen, chosen)], posinf=0, neginf=0)
        strengths, directions = np.linalg.eigh(gram)
        strengths, pulls = np.maximum(strengths, 0), mix(self._pulls[list(chosen)], directions)
        scores = self._total - (pulls * pulls / (strengths + self._penalties)).sum(axis=1)
        if not self._is_logistic:  # the noise is unknown
            scores = (self._count - 1) * np.log(
                np.maximum(scores, 1e-12 * self._total) / self._count
            )
        scores = scores + np.log1p(strengths / self._penalties).sum(axis=1)
        shrinking = 1 / (strengths + self._penalties[best := int(scores.argmin())])
        slopes, variances = dots(directions, pulls * shrinking), dots(directions**2, shrinking)
        return float(scores[best]), slopes, variances

    def projected(self, most: int) -> tuple[list[str], Nodes]:
        """The line in at most so many columns that comes closest to the one in all of them.

        A row of classes says so little that columns chosen by their evidence would fit its luck.
        """
        chosen = list(range(len(self._names)))
        full = self.solve(chosen)[1]
        gram = self._gram + 1e-4 * self._count * np.eye(len(chosen))
        while True:
            strengths, directions = np.linalg.eigh(gram[np.ix_(chosen, chosen)])
            kept = dots(directions, mix(dots(gram, full)[chosen], directions) / strengths)
            losses = kept * kept / dots(directions**2, 1 / strengths)
            if len(chosen) == 1 or (len(chosen) <= most and not losses.min() < _UNNOTICED):
                slopes = np.zeros(len(full))
                slopes[chosen] = kept
                return [self._names[each] for each in chosen], self.formula(slopes)
            del chosen[int(losses.argmin())]

    def predict(self, slopes: Doubles) -> Doubles:
        """The line's value in each row, given a slope for every column."""
        return mix(slopes, self._table) + self._intercept(slopes)

    def misfit(self, slopes: Doubles) -> float:
        """Its sum of squares in the least-squares problem."""
        return self._total - float((slopes * (2 * self._pulls - dots(self._gram, slopes))).sum())

    def formula(self, slopes: Doubles) -> Nodes:
        """The line, in the table's units."""
        plain = slopes / self._spreads * self._unit
        intercept = self._intercept(slopes) * self._unit - float((plain * self._means).sum())
        terms = zip(plain.tolist(), self._names, strict=True)
        return (intercept, *(n for slope, name in terms for n in (slope, name, Op.MUL, Op.ADD)))

    def _intercept(self, slopes: Doubles) -> float:
        return self._level - float((slopes * self._centres).sum())

    def _pose(self, goal: Doubles, weights: Doubles) -> None:
        shares, roots = weights / weights.sum(), np.sqrt(weights * self._count)
        self._centres, self._level = dots(self._table, shares), float((goal * shares).sum())
        table = (self._table - self._centres[:, np.newaxis]) * roots
        goal = (goal - self._level) * roots
        self._gram, self._pulls = gram_of(table), dots(table, goal)
        self._total = float((goal * goal).sum())
        # Classes that a line separates would otherwise get slopes without bound.
        self._penalties = _PENALTIES[6:] if self._is_logistic else _PENALTIES * weights.sum()
