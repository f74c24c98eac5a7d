"""`frugalgp score`: how well a model, or a user's formula, predicts a table."""

import argparse
import json
from pathlib import Path

import numpy as np

from ..._core.arrays import Ints
from ..._core.errors import InputError
from ..._core.parsing import left_side
from ..._core.problem import Problem
from ..._formulas.formula import Formula
from ..._formulas.model import Model, measure
from ..._formulas.scores import score_fields
from ..model_options import (
    add_size_option,
    check_out,
    read_model,
    require_model_or_formula,
    score_text,
)
from ..table_options import add_table_options, read_columns, read_problem


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("model", metavar="MODEL", nargs="?", help="a file that `frugalgp fit` wrote")
    add("table", metavar="FILE", help="a table with the inputs and the target; - is standard input")
    add("--formula", metavar="TEXT", help='a formula of your own, such as "y = 2*x**1.5"')
    add("--out", type=Path, metavar="MODEL", help="save --formula as a model, for `predict`")
    add_size_option(parser)
    add("--front", action="store_true", help="score every formula of the model's front")
    about = "of the table that the model was fitted on, only these rows; used is both kinds"
    add("--rows", choices=("fitted", "held-out", "used"), help=about)
    add("--json", action="store_true", help="a line of JSON for each formula, with every digit")
    add_table_options(parser)


def execute(arguments: argparse.Namespace) -> int:
    """Print a line for each formula."""
    require_model_or_formula(arguments)
    if arguments.formula is None:
        formulas, problem = _from_model(arguments)
    else:
        formulas, problem = _from_text(arguments)
    rows = len(problem.target)
    for formula in formulas:
        score = measure(formula, problem)
        if arguments.json:
            fields = {"size": formula.size, "rows": rows, **score_fields(score)}
            print(json.dumps(fields | {"formula": formula.text()}))
        else:
            print(f"{score_text(score)} on {rows:,} rows, with {formula.size} nodes")
    return 0


def _from_text(arguments: argparse.Namespace) -> tuple[list[Formula], Problem]:
    if arguments.front or arguments.rows:
        raise InputError("--front and --rows are for a model, and do not go with --formula.")
    Formula.parse(arguments.formula)  # a slip should not wait for a large table
    check_out(arguments)
    arguments.target = arguments.target or left_side(arguments.formula)
    problem = read_problem(arguments.table, arguments)
    model = Model.of(arguments.formula, problem)
    if arguments.out is not None:
        model.save(arguments.out)
    return [model.formula], problem


def _from_model(arguments: argparse.Namespace) -> tuple[list[Formula], Problem]:
    if arguments.out is not None:
        raise InputError("--out saves a formula of your own, so it needs --formula.")
    model = read_model(arguments)
    if arguments.front and (not model.front or arguments.size is not None):
        raise InputError("--front needs a model that has a front, and does not go with --size.")
    formulas = [entry.formula for entry in model.front] if arguments.front else [model.formula]
    used = {name for formula in formulas for name in formula.variables}
    # Rows are numbered as `fit` saw them, and any of its columns could have made one incomplete.
    names = [name for name in model.names if name in used or arguments.rows]
    target = arguments.target or model.target_name
    wanted = list(dict.fromkeys([*names, target, *filter(None, [arguments.weight])]))
    values = read_columns(arguments.table, arguments, wanted).values
    weights = values[:, wanted.index(arguments.weight)] if arguments.weight else None
    problem = Problem(values, values[:, wanted.index(target)], weights=weights, names=wanted)
    if arguments.rows is None:
        return formulas, problem
    rows = _positions(model, arguments.rows, len(problem.target))
    inputs, weights = problem.inputs[rows], problem.weights[rows]
    return formulas, Problem(inputs, problem.target[rows], weights=weights, names=wanted)


def _positions(model: Model, kind: str, count: int) -> Ints:
    if (search := model.search) is None:
        raise InputError("--rows is for a model that `frugalgp fit` found.")
    if count != search.rows:
        raise InputError(
            f"--rows needs the {search.rows:,} rows that the model was fitted on, and this table "
            f"has {count:,}. Give the same table, with the same --weight and --drop-incomplete."
        )
    fitted, held_out = search.fitted_rows, search.held_out_rows
    if not (rows := {"fitted": fitted, "held-out": held_out}.get(kind, fitted + held_out)):
        raise InputError(f"The model has no {kind} rows.")
    return np.sort(rows)
