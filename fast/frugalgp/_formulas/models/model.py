"""A chosen formula, the front that it was chosen from, and what is known about both."""

import dataclasses
import os
from dataclasses import dataclass, field
from typing import Any, Self

from ..._core.arrays import Doubles
from ..._core.errors import InputError
from ..._core.problem import Problem
from ..._core.quoting import quote
from ..columns import require_columns, take_columns
from ..formula import Formula
from ..protection import show_where_used
from . import model_file
from .front import Candidate as Candidate
from .front import Search as Search
from .scores import Score


@dataclass(frozen=True, kw_only=True)
class Model:
    """What `fit` returns and a model file holds."""

    formula: Formula
    """The formula that `predict` uses."""
    names: tuple[str, ...]
    """Every input column, in order, whether the formula reads it or not."""
    target_name: str
    score: Score
    """The formula's score on the fitted and held-out rows together."""
    front: tuple[Candidate, ...] = field(default=(), repr=False)
    """From the smallest formula to the largest; no two have one size."""
    chosen: int | None = None
    """The position on the front of the candidate that `formula` was refitted from."""
    search: Search | None = None

    @classmethod
    def of(cls, formula: Formula | str, problem: Problem) -> Self:
        """A model of your own formula, as it is given, scored on the problem's rows."""
        if not isinstance(formula, Formula):
            formula = Formula.parse(formula, problem.names)
        require_columns(formula.variables, problem.names)
        columns, _ = take_columns(problem.inputs, formula.variables, problem.names)
        formula = Formula(show_where_used(formula.nodes, columns))
        score = measure(formula, problem)
        return cls(
            formula=formula, names=problem.names, target_name=problem.target_name, score=score
        )

    def predict(self, table: Any) -> Doubles:
        """One value a row of a dict or data frame, or of an array with columns `names`."""
        return self.formula.predict(table, self.names)

    def of_size(self, size: int) -> Self:
        """This model with the front's formula of that size, and that formula's `fitted` score."""
        for position, candidate in enumerate(self.front):
            if candidate.size == size:
                return dataclasses.replace(
                    self, formula=candidate.formula, score=candidate.fitted, chosen=position
                )
        sizes = ", ".join(str(candidate.size) for candidate in self.front)
        has = f"its sizes are {sizes}" if sizes else "it is empty"
        raise InputError(f"The model's front has no formula of size {size}; {has}.")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON. A file that is there is replaced whole, or not at all."""
        model_file.save(vars(self), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model that this or any earlier release saved."""
        return cls(**model_file.load(path))

    def __str__(self) -> str:
        return f"{quote(self.target_name)} = {self.formula}"


def measure(formula: Formula, problem: Problem) -> Score:
    """A formula's score on all of a problem's rows."""
    return Score.of(problem.target, formula.predict(problem.inputs, problem.names), problem.weights)
