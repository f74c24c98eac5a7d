"""What anyone would try first, by least squares: a line, a power law and two quadratics."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np

from .._core.nodes import Nodes, Op, printed_size
from .calls import with_implied
from .features import shift_of
from .linear import NormalEquations, dots, gram_of, normalised
from .objective import Objective
from .rows import Rows

_DAMPING = 1e-13
_JOINING_NODES = 3  # a weight, its product and its sum
_FEWEST_CHOSEN = 5  # however late it is
_INDEPENDENT = 1e-6  # the share of its length that a term must not have in common with the others
_POWER_LAW_NODES, _QUADRATIC_NODES = 40, 60
_MOST_PRODUCT_VALUES = 500_000
_EVIDENCE = 4.0  # the fall in deviance that a term must bring


def mean_of(rows: Rows) -> Nodes:
    """The weighted mean of the target, as a formula."""
    first = rows.target[0]
    return (float(first + ((rows.target - first) * (rows.weights / rows.weights.sum())).sum()),)


def first_guesses(
    rows: Rows, functions: Collection[object], max_nodes: int, should_stop: Callable[[], bool]
) -> Iterator[Nodes]:
    """Those that the functions can write. The last is in curves of the columns too."""
    shifts = {name: shift_of(values) for name, values in rows.columns.items()}
    columns: list[Nodes] = [(name, s, Op.SUB) if s else (name,) for name, s in shifts.items()]
    yield _sum(*forward_selection(columns, rows, max_nodes, should_stop))
    one_sign = (rows.target > 0).all() or (rows.target < 0).all()
    logs = {name: np.log(values) for name, values in rows.columns.items() if (values > 0).all()}
    if one_sign and logs and {"mul", "pow"} <= with_implied(functions):
        on_logs = Rows(logs, np.log(np.abs(rows.target)), rows.weights, rows.positions)
        terms: list[Nodes] = [(name,) for name in logs]
        factor, powers = forward_selection(terms, on_logs, _POWER_LAW_NODES, should_stop)
        if abs(factor) < 700:
            raised = [(*term, power, Op.POW, Op.MUL) for term, power in powers.items()]
            yield (
                float(np.exp(factor) * np.sign(rows.target[0])),
                *(n for f in raised for n in f),
            )
    curves = [curve for name in rows.columns for curve in _curves(name, rows, functions)]
    for factors, nodes in (columns, _QUADRATIC_NODES), (columns + curves, max_nodes):
        if "mul" in functions and len(factors) ** 2 / 2 * len(rows) <= _MOST_PRODUCT_VALUES:
            products = [(*a, *b, Op.MUL) for a, b in combinations_with_replacement(factors, 2)]
            terms = [*factors, *products]
            yield _sum(*forward_selection(terms, rows, min(nodes, max_nodes), should_stop))


def _curves(name: str, rows: Rows, functions: Collection[object]) -> list[Nodes]:
    """A column's root and logarithm, or if it changes sign, a step and a hump at 0."""
    values = rows.columns[name]
    low, high = values.min(), values.max()
    if high <= 0 or len(np.unique(values)) <= 2:
        return []
    calls: dict[str, Nodes]
    if low < 0:
        rate = 1.5 / max(float(np.abs(values).mean()), 1e-300)
        calls = {"tanh": (rate, name, Op.MUL, Op.TANH), "cos": (rate / 1.5, name, Op.MUL, Op.COS)}
    else:
        calls = {"sqrt": (name, Op.SQRT)}
        if low > 0:
            calls["log"] = name, Op.LOG
    return [call for function, call in calls.items() if function in functions]


def _sum(intercept: float, weights: dict[Nodes, float]) -> Nodes:
    return (intercept, *(n for term, w in weights.items() for n in (w, *term, Op.MUL, Op.ADD)))


def forward_selection(
    terms: Sequence[Nodes], rows: Rows, nodes: int, should_stop: Callable[[], bool]
) -> tuple[float, dict[Nodes, float]]:
    """The intercept, and the terms that add most for their nodes, each with its weight."""
    objective = Objective(rows, "squared")
    values = {term: rows.predict(term) for term in terms}
    terms = [term for term in terms if 0 < np.ptp(values[term]) < np.inf]
    table = np.array([*(values[term] for term in terms), rows.target / objective.units])
    means = table[:, 0] + dots(table - table[:, :1], objective.shares)
    centred = (table - means[:, np.newaxis]) * np.sqrt(objective.shares)
    (vectors, lengths), goal = normalised(centred[:-1]), centred[-1]
    costs = np.array([printed_size(term) + _JOINING_NODES for term in terms], np.int64)
    rest, left, chosen = vectors.copy(), float((goal * goal).sum()), list[int]()
    while len(chosen) < min(len(terms), len(rows) - 2) and left > 1e-14:
        novel = np.sqrt(np.einsum("in,in->i", rest, rest))
        is_open = (novel > _INDEPENDENT) & (costs[chosen].sum() + costs < nodes)
        gains = np.where(is_open, dots(rest, goal) / novel, 0) ** 2
        if not gains[best := int((gains / np.sqrt(costs)).argmax())] > _EVIDENCE * left / len(rows):
            break
        chosen.append(best)
        if len(chosen) >= _FEWEST_CHOSEN and should_stop():
            break
        direction, left = rest[best] / novel[best], left - gains[best]
        rest -= np.outer(dots(rest, direction), direction)
    kept = vectors[chosen]
    weights = NormalEquations(gram_of(kept)).solve(dots(kept, goal), _DAMPING) / lengths[chosen]
    constants = np.append(weights, means[-1] - (weights * means[chosen]).sum()) * objective.units
    if not np.isfinite(constants).all():
        return 0.0, {}
    return float(constants[-1]), dict(
        zip((terms[i] for i in chosen), constants.tolist(), strict=False)
    )
