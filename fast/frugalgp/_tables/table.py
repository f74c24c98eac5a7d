"""A table that has been read, and the problem that it poses."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._core.arrays import Doubles, Ints
from .._core.errors import InputError
from .._core.problem import MAX_VARIABLES, Problem
from .grid import fault, listing, quote
from .layout import Layout
from .names import find_column


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of finite numbers, as `read_table` returns them."""

    names: tuple[str, ...]
    values: Doubles = field(repr=False)
    """One row a complete row of the file, one column a name."""
    lines: Ints = field(repr=False)
    """The line of the file on which each row starts, counting from 1."""
    dropped: int
    """How many incomplete rows were left out."""
    notes: tuple[str, ...]
    """What the reader skipped or assumed, in sentences for the user."""
    header: tuple[str, ...] = field(repr=False)
    """The name of each of the file's columns, whether it was read or not."""
    _layout: Layout = field(repr=False)

    def cells(self) -> Iterator[list[str]]:
        """For each row of `values`, the file's own cells: one for each name in `header`."""
        rows = self._layout.data(self._layout.grid.rows())
        for wanted in map(int, self.lines):
            yield next(cells for line, cells in rows if line == wanted)

    def problem(
        self, target: str | None = None, weight: str | None = None, *, scaled: bool = True
    ) -> Problem:
        """The problem of computing `target`, by default the last column, from the other columns.

        `weight` names a column that says how much each row counts. For a run that does not
        scale, `scaled=False` refuses by line and column what float32 would make infinite or zero.
        """
        file = self._layout.grid.name
        weights = None if weight is None else find_column(file, weight, self.names)
        inputs = [column for column in range(len(self.names)) if column != weights]
        if len(inputs) < 2:
            raise InputError(
                f"{file} needs a target and at least one input column, but has only "
                f"{listing(self.names)}. If its columns were not told apart, pass --separator."
            )
        output = inputs[-1] if target is None else find_column(file, target, self.names)
        if output == weights:
            raise InputError(f"{quote(self.names[output])} cannot be both target and weight.")
        if not scaled:
            self._check_float32(inputs, weights)
        inputs.remove(output)
        if len(inputs) > MAX_VARIABLES:
            raise InputError(
                f"{file} has {len(inputs):,} input columns, but a one-byte node can name at most "
                f"{MAX_VARIABLES}. Leave some out with --exclude."
            )
        if weights is not None and (negative := self.values[:, weights] < 0).any():
            raise self._fault(int(negative.argmax()), weights, "a weight cannot be {}. Fix it.")
        return Problem(
            self.values[:, inputs],
            self.values[:, output].copy(),
            weights=None if weights is None else self.values[:, weights].copy(),
            names=[self.names[column] for column in inputs],
            target_name=self.names[output],
        )

    def _check_float32(self, columns: list[int], weights: int | None) -> None:
        counted = True if weights is None else self.values[:, weights] != 0
        for column in columns:
            values = self.values[:, column]
            with np.errstate(over="ignore", under="ignore"):
                rounded = values.astype(np.float32)
            lost = (np.isinf(rounded) | ((rounded == 0) & (values != 0))) & counted
            if lost.any():
                problem = "float32 cannot hold {}. Change the column's units, or pass --scale."
                raise self._fault(int(lost.argmax()), column, problem)

    def _fault(self, row: int, column: int, template: str) -> InputError:
        message = template.format(f"{self.values[row, column]:g}")
        return fault(self._layout.grid.name, int(self.lines[row]), message, self.names[column])
