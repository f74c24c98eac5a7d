"""The data of a run: as given (`Problem`), and as trees see it (`Cases`)."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from . import rng
from .arrays import Doubles, Floats
from .errors import InputError
from .float_mode import standard_arithmetic
from .lane_sum import lane_sum
from .settings import ARITHMETIC, Settings, whole_number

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
    kind: str = "regression"
    """Or "boolean", whose inputs are bools, or "custom", which has one row that nothing reads."""
    _name = ""  # of a Boolean problem
    _fitness: Callable[[Any], float] | None = None  # of a custom one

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

    @classmethod
    def multiplexer(cls, inputs: int) -> Self:
        """Give the data bit that the address bits choose. `inputs` is 3, 6, 11 or 20."""
        if (
            count := {3: 1, 6: 2, 11: 3, 20: 4}.get(whole_number("inputs", inputs, 0, 10**9))
        ) is None:
            raise InputError(f"A multiplexer has 3, 6, 11 or 20 inputs, not {inputs}.")
        rows = np.arange(2**inputs)
        names = [f"a{i}" for i in range(count)] + [f"d{i}" for i in range(2**count)]
        return cls._boolean(f"multiplexer-{inputs}", names, rows >> count + rows % 2**count & 1)

    @classmethod
    def parity(cls, inputs: int) -> Self:
        """Say whether an even number of the inputs, of which there are 2 to 20, are true."""
        inputs = whole_number("The inputs of parity", inputs, 2, 20)
        is_even = np.bitwise_count(np.arange(2**inputs)) % 2 == 0
        return cls._boolean(f"parity-{inputs}", [f"d{i}" for i in range(inputs)], is_even)

    @classmethod
    def custom(cls, fitness: Callable[[Any], float], leaves: Iterable[str]) -> Self:
        """A problem of your own: `fitness(tree)` is a number, lower being better.

        Trees are made of the run's `functions` and these leaves. Several threads may call at once.
        """
        if not callable(fitness):
            raise InputError("fitness must be a function of a tree.")
        names = [] if isinstance(leaves, str) or not isinstance(leaves, Iterable) else list(leaves)
        is_text = all(isinstance(name, str) for name in names)
        if not (is_text and 0 < len(names) == len(set(names)) <= MAX_VARIABLES):
            raise InputError(f"leaves must be a list of 1 to {MAX_VARIABLES} different names.")
        problem = cls(np.zeros((1, len(names))), [0], names=names)
        vars(problem).update(kind="custom", _fitness=fitness)
        return problem

    @classmethod
    def _boolean(cls, name: str, names: list[str], target: ArrayLike) -> Self:
        """In row r, input i is bit i of r."""
        rows, problem = np.arange(2 ** len(names)), cls.__new__(cls)
        problem.__setstate__(
            {
                "inputs": np.array([rows >> bit & 1 > 0 for bit in range(len(names))]).T,
                "target": np.asarray(target, np.float64),
                "weights": np.ones(len(rows)),
                "names": tuple(names),
                "target_name": "y",
                "kind": "boolean",
                "_name": name,
            }
        )
        return problem


def boolean_problem(name: str) -> Problem | None:
    """The problem with a name such as multiplexer-11 or parity-5, if that is one."""
    if found := re.fullmatch(r"(multiplexer|parity)-([0-9]{1,9})", name):
        return (Problem.parity if found[1] == "parity" else Problem.multiplexer)(int(found[2]))
    return None


def with_own_functions(settings: Settings, problem: Problem) -> Settings:
    """Koza's functions for a Boolean problem, unless the settings name others."""
    if problem.kind != "boolean" or settings.functions is not ARITHMETIC:
        return settings
    last = ("nand", "nor") if problem._name.startswith("parity") else ("not", "if")
    return replace(settings, functions=("and", "or", *last))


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
    """A problem in float32. A Boolean one has 32 of its rows in the bits of each."""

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
        if problem.kind == "boolean":
            rows = np.vstack([problem.inputs.T, problem.target > 0])
            rows = np.tile(rows, -(-64 // rows.shape[1]))  # repeats keep the share that is wrong
            words = np.packbits(rows, axis=1, bitorder="little").copy("C").view(np.float32)
            return cls(words[:-1], words[-1], np.ones(words.shape[1]), ())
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
