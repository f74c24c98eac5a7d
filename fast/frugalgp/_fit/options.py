"""The arguments of `fit` that shape its result, validated once."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from .._core.errors import InputError
from .._core.settings import Loss, Settings, real_number, whole_number
from .._formulas.columns import require_columns
from .._formulas.formula import Formula
from .._formulas.nodes import Nodes
from .._run.controls import MAX_GENERATIONS

TIME_LIMIT = 10.0
MAX_NODES = 100
POPULATION = 500
FUNCTIONS = ("add", "sub", "mul", "div", "sqrt", "square", "exp", "log", "sin", "cos")
HELD_OUT = 0.2
MAX_ROWS = 2000

_LARGEST_FORMULA = 1000  # refining takes time as the cube of this


@dataclass(frozen=True, kw_only=True)
class Options:
    """`fit` describes each field."""

    time_limit: float | None = None
    generations: int | None = None
    seed: int = 0
    max_nodes: int = MAX_NODES
    functions: Sequence[str] = FUNCTIONS
    population: int = POPULATION
    loss: str | Loss = "squared"
    start: Iterable[Formula | str] | Formula | str = ()
    held_out: float = HELD_OUT
    max_rows: int = MAX_ROWS

    def __post_init__(self) -> None:
        def check(name: str, test: Callable[..., float], low: float, high: float) -> None:
            object.__setattr__(self, name, test(name, getattr(self, name), low, high))

        if self.generations is not None:
            check("generations", whole_number, 0, MAX_GENERATIONS)
        if self.time_limit is not None:
            check("time_limit", real_number, 0, math.inf)
        if self.time_limit == 0:
            raise InputError("time_limit must be above 0.")
        check("max_nodes", whole_number, 2, _LARGEST_FORMULA)  # a negative number takes 2
        check("held_out", real_number, 0, 0.9)
        check("max_rows", whole_number, 1, 10**9)
        object.__setattr__(self, "start", self._given())
        shared = ("seed", "functions", "population", "loss")
        settings = Settings(**{name: getattr(self, name) for name in shared})
        for name in shared:
            object.__setattr__(self, name, getattr(settings, name))

    def starts(self, names: Sequence[str]) -> tuple[Nodes, ...]:
        """The starting formulas, for a table with these input columns."""
        formulas = [f if isinstance(f, Formula) else Formula.parse(f, names) for f in self._given()]
        for formula in formulas:
            require_columns(formula.variables, names)
            if formula.size > _LARGEST_FORMULA:
                raise InputError(f"A starting formula may have at most {_LARGEST_FORMULA:,} nodes.")
        return tuple(formula.nodes for formula in formulas)

    def _given(self) -> tuple[Formula | str, ...]:
        if isinstance(self.start, str) or not isinstance(self.start, Iterable):
            return (self.start,)
        return tuple(self.start)

    @property
    def seconds(self) -> float:
        """The time allowed: only `generations` lifts the default limit."""
        if self.time_limit is not None:
            return self.time_limit
        return TIME_LIMIT if self.generations is None else math.inf
