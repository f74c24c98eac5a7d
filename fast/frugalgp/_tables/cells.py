"""Turns the chosen columns into numbers, and explains the first cell that is not one."""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from .._core.arrays import Doubles, Ints
from .._core.errors import InputError
from . import limits
from .grid import SPACES, Grid, count, fault, listing, quote
from .layout import Batch, Layout
from .marks import MARK_NAMES, thousands_note
from .names import refuse_duplicates
from .numerals import OTHER_MARK, is_missing, is_number, is_spelled_with, parse_column
from .table import Table

_TOTAL = re.compile(r"\s*(grand )?(totals?|sum|summe|gesamt)\b", re.IGNORECASE)


@dataclass
class Parser:
    """One pass over a table's data."""

    layout: Layout
    labels: tuple[str, ...]
    columns: list[int]
    mark: str
    mark_was_given: bool
    columns_were_named: bool
    """If not, a column is optional: it may be empty, and errors say how to leave it out."""
    drop_incomplete: bool
    notes: list[str]
    _filled: set[int] = field(default_factory=set)
    _has_bad_cell: bool = False
    _thousands: str | None = None
    _last_row: Sequence[str] = ()

    def parse(self) -> Table:
        """Read every row, or raise for the first cell that is in the way."""
        values, lines = self._parse_all()
        file = self.layout.grid.name
        columns = [c for c in self.columns if c in self._filled or self.columns_were_named]
        if empty := [self.layout.names[c] for c in self.columns if c not in columns]:
            values = values[:, np.isin(self.columns, columns)]
        if not self.columns_were_named and self._ends_in_totals(values):
            self.notes.append(f"{file}: left out line {lines[-1]}, which holds the totals.")
            values, lines = values[:-1], lines[:-1]
        complete = ~np.isnan(values).any(axis=1)
        dropped = len(lines) - int(complete.sum())
        if dropped and (not self.drop_incomplete or dropped == len(lines)):
            raise self._explain(columns, values, lines, int(complete.argmin()))
        if not len(lines) or (self.columns and not columns):
            raise InputError(f"{file} has no rows of numbers.")
        if named := list(filter(None, empty)):
            self.notes.append(f"{file}: left out {listing(named)}, with no values.")
        if self._thousands:
            self.notes.append(self._thousands)
        if dropped:
            self.notes.append(
                f"{file}: dropped {count(dropped, 'incomplete row')} of {len(lines):,}, "
                f"the first on line {lines[complete.argmin()]}."
            )
            values, lines = values[complete], lines[complete]
        refuse_duplicates(file, self.labels, columns)
        names = tuple(self.labels[column] for column in columns)
        return Table(names, values, lines, dropped, tuple(self.notes), self.labels, self.layout)

    def _parse_all(self) -> tuple[Doubles, Ints]:
        """NaN stands for a bad cell. Stops early once the table is sure to be refused."""
        grid = self.layout.grid
        most = grid.count_lines()
        if most * len(self.layout.names) > limits.MAX_CELLS:
            raise InputError(f"{grid.name} is over the limit of {limits.MAX_CELLS:,} cells.")
        values, lines = np.empty((most, len(self.columns))), np.empty(most, np.int64)
        end = 0
        for more_lines, more_values in chain.from_iterable(map(self._parse_part, grid.parts())):
            start, end = end, end + len(more_lines)
            lines[start:end], values[start:end] = more_lines, more_values
            if self._has_bad_cell and not self.drop_incomplete:
                break
        return values[:end], lines[:end]

    def _parse_part(self, part: Grid) -> Iterator[tuple[Sequence[int], Doubles]]:
        if plain := part.as_numbers(self.mark):
            lines, values = plain
            if lines[0] >= self.layout.first_line and values.shape[1] == len(self.labels):
                self._filled.update(self.columns)
                self._last_row = ()
                yield lines, values[:, self.columns]
                return
        for batch in self.layout.batches(part):
            values = np.empty((len(batch.lines), len(self.columns)))
            for place, column in enumerate(self.columns):
                values[:, place] = self._parse_column(batch, column)
            self._last_row = [cells[-1] for cells in batch.columns]
            yield batch.lines, values

    def _ends_in_totals(self, values: Doubles) -> bool:
        """Whether the last row calls itself a total and is one. Its label may be left out."""
        if len(values) < 3 or not any(map(_TOTAL.match, self._last_row)):
            return False
        with np.errstate(all="ignore"):
            sums = np.nansum(values[:-1], axis=0)
            return bool((np.isclose(sums, values[-1], rtol=1e-3, atol=0) & (sums != 0)).any())

    def _parse_column(self, batch: Batch, column: int) -> Doubles:
        cells = batch.columns[column]
        if not any(map(str.strip, cells)):  # perhaps an empty column, which is no fault
            self._has_bad_cell |= self.columns_were_named or column in self._filled
            return np.full(len(cells), np.nan)
        self._filled.add(column)
        values = parse_column(cells, self.mark)
        if not (self.mark_was_given or self._thousands):
            self._thousands = thousands_note(self.layout.grid.name, cells, self.mark)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            self._refuse_misfit(batch.lines[row], column, cells[row])
            self._has_bad_cell = True
        return values

    def _refuse_misfit(self, line: int, column: int, cell: str) -> None:
        """Refuse a number that cannot be read as it stands. To drop its row would hide that."""
        if is_spelled_with(cell, self.mark):
            problem = "is beyond the range of float64. Change the column's units."
        elif not self.mark_was_given and is_spelled_with(cell, OTHER_MARK[self.mark]):
            problem = (
                f"does not go with the decimal {MARK_NAMES[self.mark]} of the other numbers. "
                "Fix it, or name the mark with --decimal and pass --drop-incomplete."
            )
        else:
            return
        raise fault(
            self.layout.grid.name, line, f"{quote(cell.strip())} {problem}", self.labels[column]
        )

    def _explain(self, columns: list[int], values: Doubles, lines: Ints, row: int) -> InputError:
        grid, line, bad = self.layout.grid, int(lines[row]), np.isnan(values)
        hopeless = np.atleast_1d(bad.all(axis=0))
        place = int(hopeless.argmax() if hopeless.any() else bad[row].argmax())
        column = columns[place]
        cells = next(cells for number, cells in grid.rows() if number == line)
        if grid.separator == SPACES and len(cells) < len(self.labels):
            problem = f"it has {count(len(cells), 'cell')}, not {len(self.labels):,}."
            return fault(grid.name, line, f"{problem} Fix it, or pass --drop-incomplete.")
        cell = cells[column].strip() if column < len(cells) else ""
        problem = f"{quote(cell)} is not a number" if cell else "the cell is blank"
        if is_number(cell):
            problem += f" with a decimal {MARK_NAMES[self.mark]}"
        if hopeless[place] and len(lines) > 1 and not self.columns_were_named:
            others = [self.labels[columns[i]] for i in np.flatnonzero(hopeless)]
            advice = f"To leave out what is not numeric, pass {_exclusions(others)}."
        elif self.drop_incomplete:
            advice = "No row is complete."
        elif row == 0 and cell and not is_missing(cell):
            advice = (
                f"Fix it, or pass --drop-incomplete, or --header {line} if these are the names."
            )
        else:
            advice = "Fix it, or pass --drop-incomplete."
        return fault(grid.name, line, f"{problem}. {advice}", self.labels[column])


def _exclusions(labels: Sequence[str]) -> str:
    """Options to paste into a shell."""
    words = [
        shlex.quote(label) if label.isprintable() and len(label) < 80 else quote(label)
        for label in labels[:8]
    ]
    options = " ".join(f"--exclude{'=' if word[0] == '-' else ' '}{word}" for word in words)
    return options + " and so on" * (len(labels) > len(words))
