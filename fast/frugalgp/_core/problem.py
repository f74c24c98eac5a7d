"""The data of a run: as given (`Problem`), and as trees see it (`Cases`)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from . import rng
from .arrays import Doubles, Floats
from .errors import InputError
from .float_mode import standard_arithmetic
from .lane_sum import lane_sum
from .settings import whole_number

MAX_VARIABLES = 230  # of 256 opcodes; `Alphabet` checks that the functions and constants fit too
_SEXTIC_ROWS = 48


def real_numbers(values: Any, what: str) -> Doubles:
    """The values as float64, which may be the caller's own array."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers: {error}.") from None


def _finite(name: str, values: ArrayLike) -> Doubles:
    array = real_numbers(values, f"The {name}")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise InputError(f"The {name} must be finite, but the value at index {where} is not.")
    return array


def _own(array: Doubles, given: object, weights: Doubles) -> Doubles:
    """The rows that have weight, in memory of their own. Converting may have copied already."""
    if not weights.all():
        return array[weights > 0]
    is_copy = isinstance(given, np.ndarray) and not np.may_share_memory(array, given)
    return array if is_copy else array.copy("K")


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Problem:
    """Rows of inputs, and the target that a tree should compute from each. A read-only copy."""

    inputs: Doubles
    """One row a case, one column a variable."""
    target: Doubles
    weights: Doubles
    """How much each row counts. Rows given a weight of 0 are left out."""
    names: tuple[str, ...]
    """The variables' names; x0, x1, … unless given."""
    target_name: str

    def __init__(
        self,
        inputs: ArrayLike,
        target: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        target_name: str = "y",
    ) -> None:
        x, y = _finite("inputs", inputs), _finite("targets", target)
        x = x[:, np.newaxis] if x.ndim == 1 else x
        w = np.ones(y.shape) if weights is None else _finite("weights", weights)
        if x.ndim != 2 or y.shape != x.shape[:1] or w.shape != y.shape or x.size == 0:
            raise InputError(
                "A problem needs at least one row and one input column, and one target and weight "
                f"a row, but the shapes are {x.shape}, {y.shape} and {w.shape}."
            )
        if x.shape[1] > MAX_VARIABLES:
            raise InputError(
                f"There are {x.shape[1]:,} input columns, but a one-byte node can name at most "
                f"{MAX_VARIABLES}. Leave some out."
            )
        if w.min() < 0 or not 0 < w.max() < 1e200:
            raise InputError("Weights must be from 0 to 1e200, and not all zero.")
        columns = x.shape[1]
        names = tuple(map(str, [f"x{i}" for i in range(columns)] if names is None else names))
        if len(names) != columns or len(set(names)) != columns:
            raise InputError(f"names must give {columns} different names, one an input column.")
        x, y, w = _own(x, inputs, w), _own(y, target, w), _own(w, weights, w)
        self.__setstate__(
            {"inputs": x, "target": y, "weights": w, "names": names, "target_name": target_name}
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for array in self.inputs, self.target, self.weights:
            array.flags.writeable = False

    @classmethod
    @standard_arithmetic()
    def sextic(cls, seed: int = 0) -> Self:
        """The paper's problem: x²(x − 1)²(x + 1)² at 48 points that the seed draws from [−1, 1]."""
        run = rng.run_key(whole_number("seed", seed, 0, 2**64 - 1), 0)
        key = rng.stream(run, rng.CASES, 0, 0)
        points = [2 * rng.unit(rng.draw(key, row)) - 1 for row in range(_SEXTIC_ROWS)]
        x = np.array(points, np.float32).astype(np.float64)
        root = x * (x - 1) * (x + 1)
        return cls(x, (root * root).astype(np.float32), names=["x"])


class Scaling(NamedTuple):
    """Trees see a column's value `v` as `(v - shift) / spread`."""

    shift: float = 0.0
    spread: float = 1.0

    @classmethod
    def of(cls, values: Doubles) -> Self:
        """The scaling that brings a column near 1 (spec, section 11)."""
        mean = lane_sum(values / len(values))
        width = float(values.max()) - float(values.min())
        shift = mean if 0 < width < abs(mean) / 16 else 0.0
        return cls(shift, lane_sum(np.abs(values - shift) / len(values)) or 1.0)


@dataclass(frozen=True)
class Cases:
    """A problem in float32."""

    columns: Floats
    """One row a variable."""
    target: Floats
    weights: Doubles
    scalings: tuple[Scaling, ...]
    """One a variable, then the target's."""

    @classmethod
    @standard_arithmetic()
    def of(cls, problem: Problem, scale: bool) -> Self:
        """Round a problem, refusing values that float32 would make infinite or zero."""
        table = np.empty((len(problem.names) + 1, len(problem.target)), np.float32)
        scalings = []
        columns = (*problem.inputs.T, problem.target)
        names = (*problem.names, problem.target_name)
        for rounded, values, name in zip(table, columns, names, strict=True):
            scalings.append(scaling := Scaling.of(values) if scale else Scaling())
            with np.errstate(over="ignore", under="ignore"):
                rounded[:] = (values - scaling.shift) / scaling.spread
            # Once scaled, a value that underflows is nothing beside the rest of its column.
            lost = np.isinf(rounded) | ((rounded == 0) & (values != 0) & (not scale))
            if lost.any():
                row = int(lost.argmax())
                raise InputError(
                    f'Column "{name}", data row {row + 1}: float32 cannot hold {values[row]:g}. '
                    "Change the column's units, or turn on scaling (--scale)."
                )
        return cls(table[:-1], table[-1], problem.weights, tuple(scalings))
