"""`read_table`: from a file to named columns of numbers."""

import io
from collections.abc import Sequence
from itertools import chain

from .._core.errors import InputError
from .._core.settings import one_of, whole_number
from . import limits
from .cells import Parser
from .delimited import open_delimited
from .grid import SPACES, Grid, quote
from .layout import Layout, find_layout
from .marks import MARK_NAMES, find_mark
from .names import find_column, label_columns, matches, unknown_column
from .source import Source, decode, name_of, read_chunks, whole_lines
from .table import Table

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": SPACES}
_MARKS = {word: mark for mark, name in MARK_NAMES.items() for word in (name, mark)}
_ZIP = b"PK\x03\x04"


def read_table(
    source: Source,
    *,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    drop_incomplete: bool = False,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    rename_duplicates: bool = False,
) -> Table:
    """Read delimited text, gzipped or not, or an .xlsx workbook. Raises `InputError` if in doubt.

    Args:
        source: A path, "-" for standard input, or an open file.
        columns: Read only these, in this order. The others may hold anything.
        exclude: Read all but these.
        drop_incomplete: Drop and count the rows in which a cell is not a number.
        separator: One character, or "comma", "semicolon", "tab" or "space" (any run of them).
        decimal: The decimal mark, "point" or "comma".
        header: The line that names the columns, counting from 1; 0 if none does.
        encoding: The text's encoding, if it is not UTF-8, UTF-16 or Windows-1252.
        sheet: Which of a workbook's sheets to read.
        rename_duplicates: Call a second column "a" "a_2", and so on.

    What is left as None is worked out from the file.
    """
    if decimal is not None:
        one_of("decimal", decimal, _MARKS)
    if header is not None:
        header = whole_number("header", header, 0, limits.MAX_LINES)
    notes: list[str] = []
    grid = _open_grid(source, _separator(separator), _encoding(encoding), sheet, header, notes)
    layout = find_layout(grid, header, notes)
    labels = label_columns(layout.names, rename_duplicates)
    if columns is None:
        chosen = _all_but(_listed(exclude), layout, labels, notes)
    elif exclude:
        raise InputError("Give either columns or exclude, not both.")
    else:
        chosen = _only(_listed(columns), layout, labels, notes)
    return Parser(
        layout,
        tuple(labels),
        chosen,
        mark=_MARKS[decimal] if decimal else find_mark(layout, chosen, labels, notes),
        mark_was_given=decimal is not None,
        columns_were_named=columns is not None,
        drop_incomplete=drop_incomplete,
        notes=notes,
    ).parse()


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(map(str, names))


def _separator(word: str | None) -> str | None:
    if word is None or word in _SEPARATORS:
        return word and _SEPARATORS[word]
    if not isinstance(word, str) or len(word) != 1 or word.isalnum() or word in '"\r\n.+-':
        raise InputError(
            f"separator must be comma, semicolon, tab, space or one symbol like |, not {word!r}."
        )
    return word


def _encoding(name: str | None) -> str | None:
    try:
        io.TextIOWrapper(io.BytesIO(), name or "utf-8")
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{name!r} is not a text encoding. Try one like cp1251.") from None
    return name


def _open_grid(
    source: Source,
    separator: str | None,
    encoding: str | None,
    sheet: str | None,
    header: int | None,
    notes: list[str],
) -> Grid:
    name = name_of(source)
    chunks = read_chunks(source, name)
    first = next(chunks, b"")
    if first.startswith(_ZIP):
        from .workbook import open_workbook

        return open_workbook(name, b"".join(chain([first], chunks)), sheet, notes)
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so --sheet does not apply.")
    if isinstance(source, io.TextIOBase):
        encoding = "utf-8"  # as `read_chunks` has encoded it
    blocks = list(whole_lines(decode(first, chunks, name, encoding, notes), name))
    return open_delimited(name, blocks, separator, header)


def _only(wanted: list[str], layout: Layout, labels: list[str], notes: list[str]) -> list[int]:
    file, chosen = layout.grid.name, list[int]()
    for name in wanted:
        if layout.header_line is None and not matches(name, labels):
            raise InputError(f"{file} has no header, so no column {quote(name)}. Add the names.")
        reserved = {*wanted, *(labels[column] for column in chosen)}
        chosen.append(find_column(file, name, labels, reserved))
        if labels[chosen[-1]] != name:
            notes.append(f"{file}: took the column {quote(labels[chosen[-1]])} for {quote(name)}.")
    return chosen


def _all_but(unwanted: list[str], layout: Layout, labels: list[str], notes: list[str]) -> list[int]:
    file, left_out = layout.grid.name, set[int]()
    for entry in unwanted:
        for name in [entry] if matches(entry, labels) else entry.split(","):
            if not (found := matches(name, labels)):
                raise unknown_column(file, name, labels)
            left_out.update(found)
    if layout.has_row_labels and 0 not in left_out:
        notes.append(f"{file}: left out the first column, which labels the rows and has no name.")
        left_out.add(0)
    if len(left_out) == len(labels):
        raise InputError(f"Every column of {file} is left out.")
    return [column for column in range(len(labels)) if column not in left_out]
