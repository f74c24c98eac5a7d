"""Tries formulas on made-up rows near the real ones, where poles and wild values show."""

import numpy as np

from .._core.arrays import Doubles, Ints
from .._core.nodes import Columns, Nodes, Op, evaluate, steps
from .._formulas.scores import deviation
from .rows import PROBING, Rows, uniform

_PROBES = 4000
_RANK_REACH = 0.1  # how far along its column's sorted values a probe's value may move
_MARGIN = 0.25  # of the target's range: a value beyond this is wild
_WORST = 10.0  # units of error, so that one probe on a pole does not decide alone

# How much worse each kind makes a loss look, as a share. A logarithm grows only very near its pole.
_PENALTIES = {Op.DIV: 0.25, Op.PDIV: 0.25, Op.LOG: 0.05, Op.PLOG: 0.05}
_KEEP_ZEROS = (Op.MUL, Op.DIV, Op.PDIV, Op.NEG, Op.ABS, Op.SQRT, Op.POW)


class Probes:
    """Each is a real row with every value moved to near that of a row of similar rank."""

    def __init__(self, rows: Rows, seed: int) -> None:
        self.columns = _MovedColumns(rows, seed)
        low, high = rows.target.min(), rows.target.max()
        self._middle, self._reach = low / 2 + high / 2, (high - low) * (0.5 + _MARGIN)
        self._unit = deviation(rows.target, rows.weights / rows.weights.sum()) or 1.0

    def risk(self, nodes: Nodes) -> float:
        """The squared error that wild values alone would add, as a share of the variance."""
        values = evaluate(nodes, self.columns, _PROBES)
        excess = (np.abs(values - self._middle) - self._reach) / self._unit
        return float(np.square(np.fmin(np.maximum(excess, 0), _WORST)).mean())


class _MovedColumns(dict[str, Doubles]):
    """A column is made when a formula first needs it, as most of a wide table's never are."""

    def __init__(self, rows: Rows, seed: int) -> None:
        self._rows, self._seed = rows, seed

    def __missing__(self, name: str) -> Doubles:
        columns, origins = self._rows.columns, np.arange(_PROBES) * len(self._rows) // _PROBES
        draws = uniform(self._seed, PROBING, _PROBES, list(columns).index(name))
        return self.setdefault(name, _moved(columns[name], origins, draws))


def _moved(values: Doubles, origins: Ints, draws: Doubles) -> Doubles:
    order = np.argsort(values, kind="stable")
    ranks, ladder = np.argsort(order)[origins], values[order]
    last = len(values) - 1
    # The next row may lie a little outside these, though hardly on the other side of zero.
    step = ladder[[0, last]] - ladder[[min(2, last), max(last - 2, 0)]]
    step = np.clip(step, -np.abs(ladder[[0, last]]) / 2, np.abs(ladder[[0, last]]) / 2)
    ladder = np.concatenate([ladder[:1] + step[0], ladder, ladder[-1:] + step[1]])
    places = ranks + 1 + (2 * draws - 1) * (_RANK_REACH * last + 1)
    places = last + 2 - np.abs(last + 2 - np.abs(places))  # reflected at both ends
    result: Doubles = np.interp(places, np.arange(len(ladder)), ladder)
    return result


def pole_penalty(nodes: Nodes, columns: Columns) -> float:
    """For the poles that these rows prove, however narrow the spike.

    A divisor, or a logarithm's argument, that is positive in one row and negative in another passes
    through zero on the way.
    """
    penalty = 0.0
    stack: list[bool] = []  # whether each part passes through zero
    for node, arguments, value in steps(nodes, columns):
        has_zero = [stack.pop() for _ in arguments][::-1]
        if isinstance(node, Op) and node in _PENALTIES and has_zero[-1]:
            penalty, has_zero[-1] = penalty + _PENALTIES[node], False
        stack.append((node in _KEEP_ZEROS and any(has_zero)) or bool(value.min() < 0 < value.max()))
    return penalty
