"""A chosen formula with the front that it was chosen from, and its file (docs/models.md).

Every version of the file that was ever written must stay readable.
"""

import dataclasses
import json
import math
import os
import secrets
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, TypeVar

from .._core.arrays import Doubles
from .._core.errors import InputError
from .._core.problem import Problem
from .._core.quoting import quote
from .._core.settings import real_number, whole_number
from .formula import Formula, require_columns, take_columns
from .protection import show_where_used
from .scores import Score, score_fields

FORMAT, VERSION = "frugalgp-model", 1

T = TypeVar("T")
M = TypeVar("M", bound="Model")


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One formula of the accuracy-against-size front."""

    formula: Formula
    fitted: Score
    """On the rows that the search saw."""
    held_out: Score | None
    """On the rows that it did not see; None if the table was too small to spare any."""

    @property
    def size(self) -> int:
        """The formula's nodes, as printed."""
        return self.formula.size


@dataclass(frozen=True, kw_only=True)
class Constant:
    """A named constant of a template, as fitted."""

    name: str
    value: float
    standard_error: float | None
    """None if the rows cannot tell this constant from the others, or the loss is not `squared`."""


@dataclass(frozen=True, kw_only=True)
class Search:
    """How a model was found. Rows count from 0, among those that are complete and have weight."""

    seed: int
    generations: int
    """The last generation made, counted through all the restarts."""
    stop_reason: str
    """One of "generations", "time-limit", "exact", "callback" and "signal"."""
    rows: int
    """How many rows the table had."""
    fitted_rows: tuple[int, ...] = field(repr=False)
    held_out_rows: tuple[int, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Model:
    """What `fit` returns and a model file holds."""

    formula: Formula
    """The formula that `predict` uses."""
    names: tuple[str, ...]
    """Every input column, in order, whether the formula reads it or not."""
    target_name: str
    score: Score
    """The formula's score on every row of the table."""
    front: tuple[Candidate, ...] = field(default=(), repr=False)
    """From the smallest formula to the largest; no two have one size."""
    chosen: int | None = None
    """The position on the front of the candidate that `formula` was refitted from."""
    search: Search | None = None
    constants: tuple[Constant, ...] = field(default=(), repr=False)
    """Those that the template named, with their values in `formula`."""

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
                changes: dict[str, Any] = {"formula": candidate.formula, "score": candidate.fitted}
                return dataclasses.replace(self, **changes, chosen=position, constants=())
        sizes = ", ".join(str(candidate.size) for candidate in self.front)
        has = f"its sizes are {sizes}" if sizes else "it is empty"
        raise InputError(f"The model's front has no formula of size {size}; {has}.")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON. A file that is there is replaced whole, or not at all."""
        _replace_file(path, _layout(_document(self)).encode("utf-8", "backslashreplace"))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model that this or any earlier release saved."""
        document = _read_document(path)
        try:
            return _model(cls, document)
        except (InputError, OverflowError) as error:
            raise InputError(f"{path} is damaged: {error}") from None

    def __str__(self) -> str:
        return f"{quote(self.target_name)} = {self.formula}"


def measure(formula: Formula, problem: Problem) -> Score:
    """A formula's score on all of a problem's rows."""
    return Score.of(problem.target, formula.predict(problem.inputs, problem.names), problem.weights)


def _replace_file(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the file and rename, so that a failure leaves what was there."""
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device has no "beside"
        Path(path).write_bytes(data)
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".frugalgp-{secrets.token_hex(6)}.tmp")
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there may be nothing to replace
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def _document(model: Model) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "target": model.target_name,
        "inputs": model.names,
        "formula": model.formula.text(),
        "size": model.formula.size,
        "score": score_fields(model.score),
        "chosen": model.chosen,
        "front": [
            {
                "size": candidate.size,
                "formula": candidate.formula.text(),
                "fitted": score_fields(candidate.fitted),
                "held_out": candidate.held_out and score_fields(candidate.held_out),
            }
            for candidate in model.front
        ],
        "search": model.search and vars(model.search),
        **({"constants": [vars(each) for each in model.constants]} if model.constants else {}),
    }


def _layout(document: dict[str, Any]) -> str:
    """A line for each field and each candidate: `indent` would spend one on every row number."""

    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    fields = {key: line(value) for key, value in document.items()}
    if front := document["front"]:
        fields["front"] = "[\n" + ",\n".join(f"    {line(entry)}" for entry in front) + "\n  ]"
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in fields.items()) + "\n}\n"


def _read_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The JSON of a model file that this release can read."""
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read the model: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not a model file, or is damaged: it is not valid JSON ({error})."
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a model file. `frugalgp fit --out` writes one.")
    if isinstance(version := document.get("version"), int) and version > VERSION:
        raise InputError(
            f"{path} has model format {version}, and this release reads up to {VERSION}. "
            "Upgrade frugalgp."
        )
    return document


def _field(document: object, key: str, kind: type[T]) -> T:
    if not isinstance(document, dict) or not isinstance(value := document.get(key), kind):
        raise InputError(f'"{key}" is missing, or is not a {kind.__name__}.')
    return value


def _model(kind: type[M], document: dict[str, Any]) -> M:
    """The model that a document describes, trusting none of it."""
    whole_number("version", document.get("version"), 1, VERSION)
    names = tuple(_field(document, "inputs", list))
    if not all(isinstance(name, str) for name in names) or len(set(names)) != len(names):
        raise InputError('"inputs" must be different names.')
    front = tuple(_candidate(entry, names) for entry in _field(document, "front", list))
    chosen = document.get("chosen")
    return kind(
        formula=_formula(document, names),
        names=names,
        target_name=_field(document, "target", str),
        score=_score(document, "score"),
        front=front,
        chosen=None if chosen is None else whole_number("chosen", chosen, 0, len(front) - 1),
        search=None if document.get("search") is None else _search(document["search"]),
        constants=tuple(map(_constant, _field({"constants": []} | document, "constants", list))),
    )


def _constant(entry: Any) -> Constant:
    name, largest = _field(entry, "name", str), sys.float_info.max
    error = entry.get("standard_error")
    return Constant(
        name=name,
        value=real_number("value", entry.get("value"), -largest, largest),
        standard_error=None if error is None else real_number("standard_error", error, 0, largest),
    )


def _formula(document: object, names: tuple[str, ...]) -> Formula:
    formula = Formula.parse(_field(document, "formula", str), names)
    require_columns(formula.variables, names)
    return formula


def _candidate(entry: Any, names: tuple[str, ...]) -> Candidate:
    return Candidate(
        formula=_formula(entry, names),
        fitted=_score(entry, "fitted"),
        held_out=None if entry.get("held_out") is None else _score(entry, "held_out"),
    )


def _score(document: object, key: str) -> Score:
    fields = _field(document, key, dict)

    def figure(name: str, low: float, high: float) -> float:
        value = fields.get(name)
        return real_number(name, float(value) if value in ("inf", "-inf") else value, low, high)

    r2 = None if fields.get("r2") is None else figure("r2", -math.inf, 1)
    return Score(rmse=figure("rmse", 0, math.inf), mae=figure("mae", 0, math.inf), r2=r2)


def _search(fields: Any) -> Search:
    rows = whole_number("rows", _field(fields, "rows", int), 1, 2**62)

    def positions(key: str) -> tuple[int, ...]:
        return tuple(whole_number(key, row, 0, rows - 1) for row in _field(fields, key, list))

    return Search(
        seed=_field(fields, "seed", int),
        generations=_field(fields, "generations", int),
        stop_reason=_field(fields, "stop_reason", str),
        rows=rows,
        fitted_rows=positions("fitted_rows"),
        held_out_rows=positions("held_out_rows"),
    )
