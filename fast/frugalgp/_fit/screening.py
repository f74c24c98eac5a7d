"""Picks the columns of a wide table that are worth a search.

A column may act through a curve, or only in a product, so its correlation is not enough. Terms are
chosen one at a time, each against what the earlier ones leave unexplained, for as long as the best
stands out from what chance would give among so many.
"""

import math
from collections.abc import Callable, Collection

import numpy as np

from .._core.arrays import Doubles
from .linear import dots, mix
from .rows import Rows, spread_evenly

WIDE = 64  # a table with more columns is screened
_FEWEST_KEPT, _MOST_KEPT = 10, 40
_MOST_VALUES, _FEWEST_ROWS = 4_000_000, 400
_MOST_TERMS, _MULTIPLIERS = 60, 4
_MOST_PAIR_WORK, _BLOCK = 8_000_000_000, 512
_FURTHEST = 5.0  # standard deviations, to which an outlier is pulled in


def promising_columns(
    rows: Rows, required: Collection[str], should_stop: Callable[[], bool]
) -> list[str]:
    """The required columns and the most promising, in the table's order."""
    names = list(rows.columns)
    count = min(len(rows), max(_MOST_VALUES // len(names), _FEWEST_ROWS))
    sample = spread_evenly(len(rows), count, 0)
    screen = _Screen(np.array([rows.columns[name][sample] for name in names]))
    target = rows.target[sample][np.newaxis]
    # In a product of columns that change sign, each shows only in the target's magnitude.
    goals = _standardised(target), _ranks(target), _ranks(np.abs(target - np.median(target)))
    kept: dict[int, None] = {}
    for goal in goals:
        if not (kept and should_stop()):
            screen.select(_standardised(goal)[0], kept, should_stop)
    for column in np.argsort(-screen.evidence, kind="stable").tolist()[:_FEWEST_KEPT]:
        if len(kept) < _FEWEST_KEPT:
            kept[column] = None
    chosen = {names[column] for column in list(kept)[:_MOST_KEPT]}
    return [name for name in names if name in chosen or name in required]


class _Screen:
    """Every vector here has a mean of 0."""

    def __init__(self, columns: Doubles) -> None:
        self._lines, ranks = _standardised(columns), _ranks(columns)
        squares = ranks * ranks
        self._squares = self._lines * self._lines
        curves = squares, ranks * (squares - 0.6), squares * (squares - 6 / 7)  # Legendre's
        self._curves = [_standardised(curve) for curve in (ranks, *curves)]
        self.evidence = np.zeros(len(columns))
        """For each column, the most that it would have added where a selection ended."""

    def select(self, goal: Doubles, kept: dict[int, None], should_stop: Callable[[], bool]) -> None:
        """Add the columns of the terms that explain this goal."""
        lines, (columns, rows) = self._lines, self._lines.shape
        novel, left = np.einsum("in,in->i", lines, lines), goal
        basis, terms = np.full((1, rows), rows**-0.5), list[Doubles]()
        for _ in range(min(_MOST_TERMS, rows // 4)):
            variance = float((left * left).mean())
            if variance < 1e-12 or len(kept) >= _MOST_KEPT:
                return
            factors = [*(lines[c] for c in list(kept)[-_MULTIPLIERS:]), *terms[-2:], goal - left]
            gains = np.array(
                [
                    dots(lines, left) ** 2 / np.maximum(novel, 1e-8 * rows) / variance,
                    *(dots(curve, left) ** 2 / rows / variance for curve in self._curves),
                    *(self._product_gains(factor, left) for factor in factors),
                ]
            )
            gains[1:] -= 2 * math.log(len(gains))  # as there are more of them to get lucky
            gains[:, list(kept)] += math.log(columns)
            kind, column = map(int, np.unravel_index(gains.argmax(), gains.shape))
            if gains[kind, column] < 2 * math.log(columns):
                self.evidence = np.maximum(self.evidence, gains.max(axis=0))
                if (pair := self._best_pair(left, gains.max(axis=0), should_stop)) is None:
                    return
                kept.update(dict.fromkeys(pair))
                term = lines[pair[0]] * lines[pair[1]]
            else:
                kept[column] = None
                singles = [each[column] for each in (lines, *self._curves)]
                term = [*singles, *(lines[column] * factor for factor in factors)][kind]
            direction = term - mix(dots(basis, term), basis)
            direction /= math.sqrt((direction * direction).sum()) or 1.0
            basis, terms = np.vstack([basis, direction]), [*terms, term]
            left = left - direction * (direction * left).sum()
            novel = novel - dots(lines, direction) ** 2
            if len(kept) >= _MULTIPLIERS and should_stop():
                return

    def _product_gains(self, factor: Doubles, left: Doubles) -> Doubles:
        """Robust score statistics, since a product has its weight in a few rows."""
        pulls = factor * left
        return dots(self._lines, pulls) ** 2 / (dots(self._squares, pulls * pulls) + 1e-300)

    def _best_pair(
        self, left: Doubles, gains: Doubles, should_stop: Callable[[], bool]
    ) -> tuple[int, int] | None:
        """Two columns whose product stands out. If there are too many pairs, one is promising."""
        columns, rows = self._lines.shape
        # Small whole numbers add up exactly, so BLAS gives one result on any number of threads.
        coarse = np.sign(self._curves[0]).astype(np.float32) + (self._curves[0] * 1.5).astype(
            np.int8
        )
        residuals = np.round(3 * _standardised(_ranks(left[np.newaxis]))[0]).astype(np.float32)
        lengths = np.sqrt((coarse * coarse).mean(axis=1)) + 1e-3
        variance = float((residuals * residuals).sum()) + 1e-300
        firsts = np.argsort(-gains, kind="stable")[: _MOST_PAIR_WORK // (columns * rows)]
        best, pair = 2 * math.log(columns * len(firsts)) + 4, None
        for start in range(0, len(firsts), _BLOCK):
            if should_stop():
                break
            block = firsts[start : start + _BLOCK]
            pulls = (coarse[block] * residuals) @ coarse.T / lengths / lengths[block, np.newaxis]
            row, second = np.unravel_index(np.abs(pulls).argmax(), pulls.shape)
            if (gain := float(pulls[row, second]) ** 2 / variance) > best:
                best, pair = gain, (int(block[row]), int(second))
        return pair


def _standardised(vectors: Doubles) -> Doubles:
    """Each row with a mean of 0 and a variance of 1, or all 0."""
    result: Doubles = vectors / np.maximum(np.abs(vectors).max(axis=1, keepdims=True), 1e-300)
    for furthest in (_FURTHEST, math.inf):
        result -= result.mean(axis=1, keepdims=True)
        spreads = np.sqrt(np.einsum("in,in->i", result, result) / result.shape[1])
        result /= np.where(spreads > 1e-14, spreads, math.inf)[:, np.newaxis]
        np.clip(result, -furthest, furthest, out=result)
    return result


def _ranks(vectors: Doubles) -> Doubles:
    """Each row's ranks, from −1 to 1. Equal values share one."""
    order, count = np.argsort(vectors, axis=1), vectors.shape[1]
    ladder, places = np.take_along_axis(vectors, order, 1), np.arange(count)
    rises = np.ones((len(vectors), count + 1), bool)
    rises[:, 1:-1] = ladder[:, 1:] != ladder[:, :-1]
    first = np.maximum.accumulate(np.where(rises[:, :-1], places, 0), axis=1)
    last = np.minimum.accumulate(np.where(rises[:, 1:], places, count)[:, ::-1], axis=1)[:, ::-1]
    ranks = np.empty(vectors.shape)
    np.put_along_axis(ranks, order, (first + last + 1) / count - 1, 1)
    return ranks
