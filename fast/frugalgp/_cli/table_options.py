"""The options of every command that reads a table, and the reading itself."""

import argparse
import inspect
import sys
from collections.abc import Sequence

from .._core.errors import InputError
from .._core.problem import Problem
from .._tables import Table, read_table
from .._tables.grid import quote
from .._tables.names import matches


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `read_problem` needs."""
    add = parser.add_argument_group("columns").add_argument
    add("--target", metavar="COLUMN", help="the column to predict (default: the last)")
    add("--weight", metavar="COLUMN", help="a column that says how much each row counts")
    add(
        "--exclude",
        metavar="COLUMN",
        action="append",
        default=[],
        help="leave out a column, such as a date or an id; repeat it, or list several with commas",
    )
    add_reader_options(parser)


def add_reader_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `read_columns` needs."""
    add = parser.add_argument_group(
        "reading the table", "The format is worked out from the file. A message says when to help."
    ).add_argument
    add("--drop-incomplete", action="store_true", help="drop rows with a blank, NA or text cell")
    add("--separator", metavar="NAME", help="comma, semicolon, tab, space, or one character")
    add("--decimal", metavar="MARK", help="point if 1,234 is over a thousand, comma if under two")
    add("--header", metavar="LINE", type=int, help="the line that names the columns; 0 for none")
    add("--encoding", metavar="NAME", help="if not UTF-8, UTF-16 or Windows-1252; say, cp1251")
    add("--sheet", metavar="NAME", help="which sheet of an .xlsx workbook to read")
    add("--rename-duplicates", action="store_true", help='call a second column "a" "a_2"')


def read_problem(path: str, arguments: argparse.Namespace, *, scaled: bool = True) -> Problem:
    """Read a problem. Pass `scaled=False` if the run rounds the values to float32 as they are."""
    table = read_columns(path, arguments)
    for option in ("target", "weight"):
        name = getattr(arguments, option)
        if name and not matches(name, table.names) and matches(name, table.header):
            raise InputError(f"--{option} {name}: that column of {path} is empty or left out.")
    problem = table.problem(arguments.target, arguments.weight, scaled=scaled)
    if arguments.target is None and problem.target_name != table.header[-1] and table.notes:
        print(f"frugalgp: The target is {quote(problem.target_name)}.", file=sys.stderr)
    return problem


def read_columns(
    path: str, arguments: argparse.Namespace, names: Sequence[str] | None = None
) -> Table:
    """Read just these columns, in this order, or else all but `--exclude`."""
    keywords = inspect.getfullargspec(read_table).kwonlyargs  # each has a flag, but `columns`
    options = {name: getattr(arguments, name) for name in keywords if hasattr(arguments, name)}
    if names is not None:
        options.update(columns=names, exclude=())
    table = read_table(path, **options)
    for note in table.notes:
        print(f"frugalgp: {note}", file=sys.stderr)
    return table
