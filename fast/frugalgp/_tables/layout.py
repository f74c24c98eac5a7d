"""Where the table lies in a grid: what is a title, what is the header, and which rows are data."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import dropwhile, islice
from typing import NamedTuple

from .._core.errors import InputError
from . import limits
from .grid import SPACES, Grid, Row, count, fault, filled_width, quote
from .header import Shape, is_comment
from .numerals import is_number

_SAMPLE_ROWS = 400
_SAMPLE_CELLS = 50_000
_BATCH_CELLS = 8192


class Batch(NamedTuple):
    """Consecutive data rows, by column."""

    lines: tuple[int, ...]
    columns: list[tuple[str, ...]]


@dataclass(frozen=True)
class Layout:
    """A table's place in its grid."""

    grid: Grid
    header_line: int | None
    first_line: int
    """Data starts here."""
    names: tuple[str, ...]
    """One a column; blank where the file gives none."""
    has_row_labels: bool
    """Whether the first column is the unnamed index that pandas and R write."""

    def data(self, rows: Iterator[Row]) -> Iterator[Row]:
        """Of the grid's rows, those that are data, each with one cell a column."""
        width = len(self.names)
        for row in dropwhile(lambda row: row[0] < self.first_line, rows):
            line, cells = row
            fits = len(cells) == width
            # A row that fits and has numbers is data even after a #, which may be its label.
            if "#" in cells[0] and is_comment(cells) and not (fits and any(map(is_number, cells))):
                continue
            yield row if fits else (line, self._fitted(line, cells))

    def batches(self, part: Grid | None = None) -> Iterator[Batch]:
        """The data to be parsed, in the whole grid or a part of it, a little at a time."""
        rows = self.data((part or self.grid).rows_to_parse())
        while batch := list(islice(rows, max(_BATCH_CELLS // len(self.names), 64))):
            lines, cells = zip(*batch, strict=True)
            yield Batch(lines, list(zip(*cells, strict=True)))

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width, found = len(self.names), filled_width(cells)
        if found > width:
            expected = f"line {self.header_line} names" if self.header_line else "the table has"
            raise fault(
                self.grid.name,
                line,
                f"there are {found:,} cells, but {expected} {count(width, 'column')}. Quote any "
                "cell that holds the separator, or pass --separator or --header.",
            )
        if self.grid.separator == SPACES:  # nothing shows which of the cells is the missing one
            return [""] * width
        return cells[:width] + [""] * (width - len(cells))


def sample_of(rows: Iterable[Row], first_line: int | None = None) -> Iterator[Row]:
    """Enough of the first rows to judge a file by."""
    rows = dropwhile(lambda row: row[0] < (first_line or 0), rows)
    cells = 0
    for taken, row in enumerate(islice(rows, _SAMPLE_ROWS)):
        if cells > _SAMPLE_CELLS and taken > 4:
            return
        cells += len(row[1])
        yield row[0], row[1][: limits.MAX_COLUMNS + 1]


def find_layout(grid: Grid, header: int | None, notes: list[str]) -> Layout:
    """Find the table. `header` is the line of names if that is known, or 0 if there is none."""
    sample = list(sample_of(grid.rows(), header))
    if header and (not sample or sample[0][0] != header):
        raise fault(grid.name, header, "--header names this line, but there is nothing on it.")
    if not sample:
        raise InputError(f"{grid.name} is empty.")
    if max(filled_width(cells) for _, cells in sample) > limits.MAX_COLUMNS:
        raise InputError(f"{grid.name} is over the limit of {limits.MAX_COLUMNS:,} columns.")
    shape = Shape(sample, grid.separator == SPACES)
    top = 0 if header else shape.find_header() if header is None else None
    first = shape.find_data() if top is None else top + 1
    body = [cells for _, cells in sample[first:] if not is_comment(cells)]
    if not body:
        raise InputError(f"{grid.name} has no rows of numbers.")
    if skipped := first if top is None else top:
        start = quote(" ".join(" ".join(sample[0][1]).split()))
        notes.append(f"{grid.name}: skipped {count(skipped, 'line')} at the top, from {start}.")
    if top is None:
        layout = _without_header(grid, sample[first][0], body, shape.width)
    else:
        layout = _with_header(
            grid, sample[top][0], shape.names_in(sample[top][1]), body, shape.width
        )
    if header is None:
        notes.extend(_doubts(layout, body))
    return layout


def _without_header(grid: Grid, line: int, body: list[list[str]], width: int) -> Layout:
    width = max(width, Counter(map(len, body)).most_common(1)[0][0])
    return Layout(grid, None, line, ("",) * min(width, limits.MAX_COLUMNS), False)


def _with_header(
    grid: Grid, line: int, cells: list[str], body: list[list[str]], width: int
) -> Layout:
    names = [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in cells]
    labels = [row[0].strip() for row in body]
    if len(names) == width - 1 and grid.separator in (SPACES, "\t") and _count_up(labels):
        names.insert(0, "")  # R and pandas print no name over the row numbers
    names = names[: max(filled_width(names), width)]
    widest = max(map(len, body))
    if len(names) > widest and grid.separator == SPACES:
        problem = f"there are {len(names):,} names for {count(widest, 'column')}."
        raise fault(grid.name, line, f"{problem} Quote names with spaces, or pass --header.")
    distinct = len(set(labels)) == len(labels)
    are_labels = distinct and all(label.isdecimal() or not is_number(label) for label in labels)
    return Layout(grid, line, line + 1, tuple(names), not names[0] and are_labels)


def _count_up(cells: list[str]) -> bool:
    numbers = [str(number) for number in range(len(cells) + 1)]
    return cells in (numbers[:-1], numbers[1:])


def _doubts(layout: Layout, body: list[list[str]]) -> Iterator[str]:
    """What the user should know of a guess about the header. Refuses an even chance."""
    file, line = layout.grid.name, layout.header_line or layout.first_line
    if layout.header_line:
        if any(map(is_number, layout.names)):
            yield f"{file}: took line {line} for the names. If it is data, pass --header 0."
        return
    first = body[0][not body[0][0] :]
    has_fractions = any(not cell.strip().isdecimal() for cells in body[1:] for cell in cells)
    if len(body[0]) > 3 and _count_up(first) and has_fractions:
        problem = "these could be data, or the columns' numbers as pandas writes them."
        raise fault(file, line, f"{problem} Pass --header 0 if data, or else --header {line}.")
    yield f"{file} has no header, so its columns are x0, x1, … If it has, pass --header {line}."
