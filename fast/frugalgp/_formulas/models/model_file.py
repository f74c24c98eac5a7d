"""The model file (docs/models.md). Every version that was ever written must stay readable."""

import dataclasses
import json
import math
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from ..._core.errors import InputError
from ..._core.settings import real_number, whole_number
from ..columns import require_columns
from ..formula import Formula
from .front import Candidate, Search
from .scores import Score

FORMAT, VERSION = "frugalgp-model", 1

T = TypeVar("T")
Fields: TypeAlias = dict[str, Any]
"""Those of a `Model`, by name."""


def save(model: Fields, path: str | os.PathLike[str]) -> None:
    """Write beside the file and rename, so that a failure leaves what was there."""
    data = _layout(_document(model)).encode("utf-8", "backslashreplace")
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


def _document(model: Fields) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "target": model["target_name"],
        "inputs": model["names"],
        "formula": model["formula"].text(),
        "size": model["formula"].size,
        "score": score_fields(model["score"]),
        "chosen": model["chosen"],
        "front": [
            {
                "size": candidate.size,
                "formula": candidate.formula.text(),
                "fitted": score_fields(candidate.fitted),
                "held_out": candidate.held_out and score_fields(candidate.held_out),
            }
            for candidate in model["front"]
        ],
        "search": model["search"] and vars(model["search"]),
    }


def score_fields(score: Score) -> dict[str, object]:
    """A score for JSON, which has no infinity and so gets it as text."""
    fields = dataclasses.asdict(score).items()
    return {key: str(value) if value in (math.inf, -math.inf) else value for key, value in fields}


def _layout(document: dict[str, Any]) -> str:
    """A line for each field and each candidate: `indent` would spend one on every row number."""

    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    fields = {key: line(value) for key, value in document.items()}
    if front := document["front"]:
        fields["front"] = "[\n" + ",\n".join(f"    {line(entry)}" for entry in front) + "\n  ]"
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in fields.items()) + "\n}\n"


def load(path: str | os.PathLike[str]) -> Fields:
    """Read a model file, trusting none of it."""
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
    try:
        return _model(document)
    except (InputError, OverflowError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _field(document: object, key: str, kind: type[T]) -> T:
    if not isinstance(document, dict) or not isinstance(value := document.get(key), kind):
        raise InputError(f'"{key}" is missing, or is not a {kind.__name__}.')
    return value


def _model(document: dict[str, Any]) -> Fields:
    whole_number("version", document.get("version"), 1, VERSION)
    names = tuple(_field(document, "inputs", list))
    if not all(isinstance(name, str) for name in names) or len(set(names)) != len(names):
        raise InputError('"inputs" must be different names.')
    front = tuple(_candidate(entry, names) for entry in _field(document, "front", list))
    chosen = document.get("chosen")
    return {
        "formula": _formula(document, names),
        "names": names,
        "target_name": _field(document, "target", str),
        "score": _score(document, "score"),
        "front": front,
        "chosen": None if chosen is None else whole_number("chosen", chosen, 0, len(front) - 1),
        "search": None if document.get("search") is None else _search(document["search"]),
    }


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
