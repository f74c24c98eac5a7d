"""`frugalgp predict`: a table, with a model's prediction added to each row."""

import argparse
import csv
import io
import re
import sys
from collections.abc import Iterable, Sequence

import numpy as np

from ..._core.arrays import Doubles
from ..._formulas.formula import Formula
from ..._formulas.protection import show_where_used
from ..._tables import Table
from ..display import say
from ..model_options import add_size_option, read_model
from ..table_options import add_reader_options, read_columns

# A spreadsheet runs a cell that starts with one of these signs, unless it is just a number.
_RUNS = re.compile(r"(?!\s*[-+][\d.,' ]*(?:[eE][-+]?\d+)?%?\s*$)(?:\s*[-+=@]|[\t\r])")
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("model", metavar="MODEL", help="a file that `frugalgp fit` wrote")
    about = "a table with the columns that the formula reads, in any order; - is standard input"
    parser.add_argument("table", metavar="FILE", help=about)
    add_size_option(parser)
    add_reader_options(parser)


def execute(arguments: argparse.Namespace) -> int:
    """Write CSV to standard output, with the prediction in the last column."""
    model = read_model(arguments)
    table = read_columns(arguments.table, arguments, model.formula.variables)
    predictions = model.formula.predict(table.values)
    _warn(model.formula, table, predictions)
    heading = f"predicted_{model.target_name}"
    while heading in table.header:
        heading += "_"
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    as_text = _for_terminal if sys.stdout.isatty() else _for_spreadsheet
    writer.writerow(as_text([*table.header, heading]))
    rows = zip(table.cells(), predictions.tolist(), strict=True)
    writer.writerows([*as_text(cells), prediction] for cells, prediction in rows)
    return 0


def _for_spreadsheet(cells: Sequence[str]) -> Iterable[str]:
    return ["'" + cell if _RUNS.match(cell) else cell for cell in cells]


def _for_terminal(cells: Sequence[str]) -> Iterable[str]:
    return [_CONTROLS.sub("\ufffd", cell) for cell in _for_spreadsheet(cells)]


def _warn(formula: Formula, table: Table, predictions: Doubles) -> None:
    if len(overflowed := np.flatnonzero(~np.isfinite(predictions))):
        say(
            f"frugalgp: the formula overflows in {len(overflowed):,} of the rows, "
            f"first on line {table.lines[overflowed[0]]:,}."
        )
    columns = dict(zip(formula.variables, table.values.T, strict=True))
    if (shown := Formula(show_where_used(formula.nodes, columns))) != formula:
        say(
            "frugalgp: some rows divide by zero, or take a root or logarithm out of range, where "
            f"no row that the model was made from did. They were computed as {shown}"
        )
