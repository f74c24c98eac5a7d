"""Text as a grid: finding the separator, and splitting lines on it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from .._core.arrays import Doubles
from .._core.errors import InputError
from .grid import SPACES, Row, fault, filled_width
from .layout import sample_of
from .numerals import is_missing, is_number, parse_lines

_CANDIDATES = ("\t", ";", "|", ",", SPACES)  # the earlier wins a tie
_NONE = "\n"  # splits no line, and so gives one column
_HINT = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)
_FENCE = "```"  # around a table copied from Markdown
_SAMPLE_BLOCKS = 8


class Delimited:
    """A `Grid` over blocks of whole lines."""

    def __init__(self, name: str, blocks: list[str], separator: str, start: int = 1) -> None:
        self.name, self._blocks, self.separator, self._start = name, blocks, separator, start

    def count_lines(self) -> int:
        return sum(block.count("\n") for block in self._blocks)

    def rows(self) -> Iterator[Row]:
        separator = self.separator
        lines = enumerate(chain.from_iterable(map(self._lines_of, self._blocks)), self._start)
        for number, line in lines:
            if '"' in line and not line.startswith("# "):
                cells = self._split_quoted(number, line, lines)
            elif separator == SPACES:
                cells = list(filter(None, line.split(SPACES))) or [""]
            else:
                cells = line.split(separator)
            if (cells[0].strip() or filled_width(cells)) and not line.startswith(_FENCE):
                yield number, cells

    rows_to_parse = rows

    def parts(self) -> Iterator["Delimited"]:
        # A quoted cell may span blocks, so those up to the last quote stay together.
        quoted = max((i + 1 for i, block in enumerate(self._blocks) if '"' in block), default=1)
        start = self._start
        for blocks in self._blocks[:quoted], *([block] for block in self._blocks[quoted:]):
            yield (part := Delimited(self.name, blocks, self.separator, start))
            start += part.count_lines()

    def as_numbers(self, mark: str) -> tuple[range, Doubles] | None:
        if len(self._blocks) != 1 or self.separator == _NONE:
            return None
        separator = None if self.separator == SPACES else self.separator
        values = parse_lines(self._blocks[0], separator, mark)
        return None if values is None else (range(self._start, self._start + len(values)), values)

    def may_hold_commas(self) -> bool:
        sign = '"' if self.separator == "," else ","
        return any(sign in block for block in self._blocks)

    def _lines_of(self, block: str) -> list[str]:
        if self.separator == SPACES:
            return [line.strip() for line in block[:-1].replace("\t", " ").split("\n")]
        return block[:-1].split("\n")

    def _split_quoted(self, number: int, line: str, more: Iterator[tuple[int, str]]) -> list[str]:
        """Split a line with quotes in it, taking more lines while a quote is open."""
        taken = [line + "\n"]

        def feed() -> Iterator[str]:
            yield taken[0]
            for _, following in more:
                taken.append(following + "\n")
                yield taken[-1]

        delimiter = "\0" if self.separator == _NONE else self.separator
        try:
            cells = next(csv.reader(feed(), delimiter=delimiter, skipinitialspace=True))
            if len(taken) > 1:  # a stray quote must not swallow the rows that follow it
                next(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
                if any(cell.startswith(delimiter) and "\n" in cell for cell in cells):
                    raise csv.Error("two ditto marks have paired up")
        except csv.Error:
            problem = 'a quote (") opens a cell and does not close it. Close it, or remove it.'
            raise fault(self.name, number, problem) from None
        return cells


def open_delimited(
    name: str, blocks: list[str], separator: str | None, header: int | None
) -> Delimited:
    """The grid of a text file, on the separator given, declared, or that fits best."""
    if blocks and (hint := _HINT.match(blocks[0])):
        blocks[0] = blocks[0][hint.end() - 1 :]
        separator = separator or hint[1]
    return Delimited(
        name, blocks, separator or _find_separator(name, blocks[:_SAMPLE_BLOCKS], header)
    )


def _find_separator(name: str, blocks: list[str], header: int | None) -> str:
    samples = {}
    for separator in (*_CANDIDATES, _NONE):
        samples[separator] = rows = list[Row]()
        with suppress(InputError):  # quotes may only make sense with another separator
            rows.extend(sample_of(Delimited(name, blocks, separator).rows(), header))
    fits = {s: fit for s in _CANDIDATES if (fit := _fit(samples[s]))}
    if SPACES in fits and fits.keys() - {",", SPACES}:
        fits[SPACES] = fits[SPACES][0], 0.0  # such spaces are more likely inside cells
    if not fits:  # with no numbers to go by, choose what will give the most helpful error
        split = (s for s in _CANDIDATES[:-1] if any(len(row) > 1 for _, row in samples[s][-1:]))
        return next(split, _NONE)
    best = max(fits, key=fits.__getitem__)
    # Under a lone name, 1,5 is one number.
    lone_name = len(samples[best][0][1]) == 1 and len(samples[_NONE]) > 1
    if lone_name and all(is_number(row[0]) or is_missing(row[0]) for _, row in samples[_NONE][1:]):
        return _NONE
    return best


def _fit(sample: list[Row]) -> tuple[int, float] | None:
    """How many rows agree on a width, and what share of their cells are numbers."""
    rows = [cells for _, cells in sample]
    # "3 241" may be a number, but it is more likely to be two.
    numbers = [sum(0.5 if " " in c.strip() else 1 for c in row if is_number(c)) for row in rows]
    numeric = [index for index, found in enumerate(numbers) if found]
    if not numeric:
        return None
    usual = Counter(len(rows[index]) for index in reversed(numeric)).most_common(1)[0][0]
    first = next(index for index in numeric if len(rows[index]) == usual)
    table = rows[max(first - 1, 0) :]
    if sum(len(cells) > 1 for cells in rows[first:]) * 2 < len(rows) - first:
        return None
    agreeing = max(max(Counter(map(width, table)).values()) for width in (len, filled_width))
    filled = sum(bool(cell.strip()) for cells in rows[first:] for cell in cells)
    return agreeing, sum(numbers[first:]) / filled
