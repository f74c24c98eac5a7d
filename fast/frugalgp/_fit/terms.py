"""A formula as an intercept and weighted terms: adding the most useful, dropping the least."""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from .._core.nodes import Nodes, Op, printed_size
from .._core.problem import Scaling
from .._formulas.algebra import simplify, split_terms
from .linear import NormalEquations, dots, normalised
from .objective import Objective
from .rows import Rows

_DAMPING = 1e-13
_JOINING_NODES = 3  # a weight, its product and its sum
_FEWEST_CHOSEN = 5  # however late it is
_INDEPENDENT = 1e-6  # the share of its length that a term must not have in common with the others

_POWER_LAW_NODES, _QUADRATIC_NODES = 30, 60
_MOST_PRODUCT_VALUES = 500_000


class Terms:
    """Terms with their values. Those that are constant, or not finite in some row, are left out."""

    def __init__(self, terms: Iterable[Nodes], objective: Objective) -> None:
        objective.check_time()
        self._objective = objective
        rows, shares = objective.rows, objective.shares
        values = {term: rows.predict(term) for term in dict.fromkeys(terms)}
        self.terms = [term for term, v in values.items() if 0 < np.ptp(v) < np.inf]
        table = np.array([*(values[term] for term in self.terms), rows.target / objective.unit])
        self._means = table[:, 0] + dots(table - table[:, :1], shares)
        centred = (table - self._means[:, np.newaxis]) * np.sqrt(shares)
        self._vectors, self._goal = centred[:-1], centred[-1]
        self._costs = np.array([printed_size(term) + _JOINING_NODES for term in self.terms])

    @classmethod
    def of(cls, formulas: Iterable[Nodes], objective: Objective) -> Self:
        """The top-level terms of all these formulas."""
        columns = objective.rows.columns
        return cls((term for nodes in formulas for term in split_terms(nodes, columns)), objective)

    def formula(self) -> Nodes:
        """The terms with their least-squares weights."""
        weights = NormalEquations(self._vectors).solve(self._goal, _DAMPING)
        intercept = self._means[-1] - (weights * self._means[:-1]).sum()
        constants = np.append(weights, intercept) * self._objective.unit
        if not np.isfinite(constants).all():
            return Terms([], self._objective).formula() if self.terms else (0.0,)
        nodes: Nodes = (float(constants[-1]),)
        for weight, term in zip(constants[:-1].tolist(), self.terms, strict=True):
            nodes += (weight, *term, Op.MUL, Op.ADD)
        return simplify(nodes, self._objective.rows.columns)

    def without_weakest(self) -> "Terms":
        """Backward elimination: drop the term that explains least for its nodes."""
        equations = NormalEquations(self._vectors)
        weights = equations.solve(self._goal, _DAMPING)
        rises = np.square(weights / equations.standard_errors(_DAMPING))
        weakest = int((rises / self._costs).argmin())
        return Terms(self.terms[:weakest] + self.terms[weakest + 1 :], self._objective)

    def strongest(self, nodes: int, should_stop: Callable[[], bool] = lambda: False) -> "Terms":
        """Forward selection: take the terms that add most for their nodes, up to about `nodes`."""
        vectors, _ = normalised(self._vectors)
        chosen: list[int] = []
        while self._costs[chosen].sum() < nodes and len(chosen) < len(self.terms):
            lengths = np.sqrt(np.einsum("in,in->i", vectors, vectors))
            gains = np.where(lengths > _INDEPENDENT, dots(vectors, self._goal) / lengths, 0) ** 2
            if not gains[best := int((gains / np.sqrt(self._costs)).argmax())] > 0:
                break
            chosen.append(best)
            if len(chosen) >= _FEWEST_CHOSEN and should_stop():
                break
            direction = vectors[best] / lengths[best]
            vectors -= np.outer(dots(vectors, direction), direction)
        return Terms([self.terms[index] for index in chosen], self._objective)


def first_guesses(
    rows: Rows, functions: Collection[object], max_nodes: int, should_stop: Callable[[], bool]
) -> Iterator[Nodes]:
    """What anyone would try first: a line, then a power law and a quadratic where they can be."""

    def strongest(terms: list[Nodes], rows: Rows, nodes: int) -> Nodes:
        pool = Terms(terms, Objective(rows, "squared"))
        return pool.strongest(min(nodes, max_nodes), should_stop).formula()

    shifts = {name: Scaling.of(values).shift for name, values in rows.columns.items()}
    columns: list[Nodes] = [(name, s, Op.SUB) if s else (name,) for name, s in shifts.items()]
    yield strongest(columns, rows, max_nodes)
    one_sign = (rows.target > 0).all() or (rows.target < 0).all()
    logs = {name: np.log(values) for name, values in rows.columns.items() if (values > 0).all()}
    if one_sign and logs and {"mul", "exp", "log"} <= set(functions):
        on_logs = Rows(logs, np.log(np.abs(rows.target)), rows.weights, rows.positions)
        line = strongest([(name,) for name in logs], on_logs, _POWER_LAW_NODES)
        parts = ((node, Op.LOG) if isinstance(node, str) else (node,) for node in line)
        yield (*(node for part in parts for node in part), Op.EXP)
    if "mul" in functions and len(columns) ** 2 / 2 * len(rows) <= _MOST_PRODUCT_VALUES:
        products = [(*a, *b, Op.MUL) for a, b in combinations_with_replacement(columns, 2)]
        yield strongest(columns + products, rows, _QUADRATIC_NODES)
