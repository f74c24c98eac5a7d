"""Takes the columns that a formula needs from whatever holds them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.errors import InputError
from .._core.problem import real_numbers
from .._core.quoting import quote
from .evaluation import Columns


def take_columns(table: Any, needed: Sequence[str], names: Sequence[str]) -> tuple[Columns, int]:
    """The needed columns and the row count: by name if the table has names, else as in `names`."""
    labels = getattr(table, "columns", table.keys() if hasattr(table, "keys") else None)
    if labels is None and isinstance(table, np.ndarray):
        labels = table.dtype.names
    if labels is not None and any(isinstance(label, str) for label in labels):
        return _by_name(table, needed, list(labels))
    array = np.atleast_1d(real_numbers(table, "The inputs"))
    array = array[:, np.newaxis] if array.ndim == 1 and len(names) == 1 else array
    if array.ndim != 2 or array.shape[1] != len(names):
        raise InputError(
            f"Expected named columns, or rows of {len(names)} values ({_listed(names)}), "
            f"but the shape is {array.shape}."
        )
    return {name: np.ascontiguousarray(array[:, names.index(name)]) for name in needed}, len(array)


def require_columns(needed: Sequence[str], present: Sequence[object]) -> None:
    """Refuse a formula that names a column which is not there."""
    if missing := [name for name in needed if name not in present]:
        raise InputError(
            f"The formula needs {_listed(missing)}, but the columns are {_listed(present)}."
        )


def _by_name(table: Any, needed: Sequence[str], labels: list[Any]) -> tuple[Columns, int]:
    require_columns(needed, labels)
    columns = {
        name: np.ascontiguousarray(real_numbers(table[name], f"Column {quote(name)}"))
        for name in needed
    }
    shapes = {column.shape for column in columns.values()} or {(np.size(table[labels[0]]),)}
    shapes = shapes - {(1,)} or shapes  # a single value stands for every row
    if len(shapes) > 1 or len(shape := shapes.pop()) != 1:
        raise InputError("Each name must give one column, and all must be of one length.")
    return columns, shape[0]


def _listed(names: Sequence[object]) -> str:
    return ", ".join(quote(str(name)) for name in names)
