"""The formulas that anyone would try first, which need no search."""

from collections.abc import Callable, Collection, Iterator
from itertools import combinations_with_replacement

import numpy as np

from .._core.problem import Scaling
from .._formulas.nodes import Nodes, Op
from .objective import Objective
from .rows import Rows
from .terms import Terms

_POWER_LAW_NODES, _QUADRATIC_NODES = 30, 60
_MOST_PRODUCT_VALUES = 500_000


def first_guesses(
    rows: Rows, functions: Collection[str], max_nodes: int, should_stop: Callable[[], bool]
) -> Iterator[Nodes]:
    """A linear formula, then a power law and a quadratic where the table and functions allow."""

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
