"""An .xlsx sheet as a grid, through openpyxl."""

import datetime
import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from .._core.errors import InputError, missing_extra
from . import limits
from .grid import Row, count, filled_width, listing, quote
from .layout import sample_of
from .names import matches
from .numerals import is_number

_MAX_ROWS = 1 << 20  # Excel's own limit


class Sheet:
    """A `Grid` over a sheet's stored values."""

    separator = ""

    def __init__(self, name: str, rows: Iterable[Sequence[object]]) -> None:
        self.name = name
        self._rows: list[tuple[int, Sequence[object]]] = []
        self._width = stored = 0
        for line, values in enumerate(rows, 1):
            if line > _MAX_ROWS:
                raise InputError(f"{name} has more rows than a sheet can. Save it again.")
            if width := filled_width(["" if value is None else str(value) for value in values]):
                self._rows.append((line, values[:width]))
                self._width = max(self._width, width)
            stored += len(values)
            if max(stored, len(self._rows) * self._width) > limits.MAX_SHEET_CELLS:
                limit = f"{limits.MAX_SHEET_CELLS:,} cells"
                raise InputError(f"{name} is over the limit of {limit}. Save it as CSV.")

    def count_lines(self) -> int:
        return len(self._rows)

    def rows(self) -> Iterator[Row]:
        return self._spelled(_shown)

    def rows_to_parse(self) -> Iterator[Row]:
        return self._spelled(_without_mark)

    def parts(self) -> Iterator["Sheet"]:
        yield self

    def as_numbers(self, mark: str) -> None:
        return None

    def may_hold_commas(self) -> bool:
        return any(isinstance(v, str) and "," in v for _, values in self._rows for v in values)

    def _spelled(self, spell: Callable[[object], str]) -> Iterator[Row]:
        for line, values in self._rows:
            yield line, [*map(spell, values), *[""] * (self._width - len(values))]


def _shown(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool):
        return str(value).upper()
    return "" if value is None else str(value)


def _without_mark(value: object) -> str:
    """1.234 becomes 1234e-3, so that numbers typed as text alone decide the decimal mark."""
    if not isinstance(value, float) or not math.isfinite(value):
        return _shown(value)
    digits, _, exponent = repr(value).partition("e")
    whole, _, fraction = digits.partition(".")
    return f"{whole}{fraction}e{int(exponent or 0) - len(fraction)}"


def open_workbook(name: str, data: bytes, sheet: str | None, notes: list[str]) -> Sheet:
    """The sheet that is asked for, or else the only visible one that holds a table."""
    try:
        _check_archive(name, data)
        try:
            import openpyxl
        except ImportError:
            raise missing_extra(f"Reading {name}", "xlsx") from None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            chosen = _choose(name, book.worksheets, sheet)
            if sheet is None and len(book.worksheets) > 1:
                notes.append(f"{name}: read the sheet {quote(chosen.title)}.")
            return Sheet(name, _values(chosen))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{name} is not a readable .xlsx workbook: {quote(str(error))}. Save it again."
        ) from None


def _check_archive(name: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                f"{name} is a zip archive, but not an .xlsx workbook. "
                "Unpack it, or save it as CSV or .xlsx."
            )
        size = sum(member.file_size for member in archive.infolist())
    if size > limits.MAX_BYTES or limits.expands_too_much(len(data), size):
        raise InputError(
            f"{name} expands to {count(size, 'byte')}, over the limit. Save it as CSV."
        )


def _values(sheet: Any) -> Iterator[Sequence[object]]:
    sheet.reset_dimensions()  # some programs declare too few rows, and openpyxl would stop there
    yield from sheet.iter_rows(values_only=True)


def _holds_table(name: str, sheet: Any) -> bool:
    start = Sheet(name, islice(_values(sheet), 200))
    return any(sum(map(is_number, cells)) > 1 for _, cells in sample_of(start.rows()))


def _choose(name: str, sheets: Sequence[Any], wanted: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        if not (found := matches(wanted, titles)):
            raise InputError(f"{name} has no sheet {quote(wanted)}. It has {listing(titles)}.")
        return sheets[found[0]]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tables = [sheet for sheet in visible if len(visible) == 1 or _holds_table(name, sheet)]
    if len(tables) > 1:
        candidates = listing([sheet.title for sheet in tables])
        raise InputError(f"{name} has tables on the sheets {candidates}. Choose one with --sheet.")
    return (tables or visible)[0]
