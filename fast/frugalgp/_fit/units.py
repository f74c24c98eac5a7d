"""The columns' dimensions: read from their units, and made into tables for the search."""

import functools
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from .._core.arrays import Doubles
from .._core.errors import InputError, missing_extra
from .._core.nodes import Leaf, Nodes, Op, fold
from .._core.quoting import quote
from .search.dimensions import Dimensions

_TOLERANCE = 1e-3  # exponents are printed with three digits or more
_MOST_BASES, _MOST_STEPS, _MOST_SUBSETS = 64, 48, 3000
_LONGEST_UNIT = 200
_TOWER = re.compile(r"(\*\*|\^)[^A-Za-z]*(\*\*|\^)|(\*\*|\^)[\s(+-]*\d{4}")  # such as 9**9**9
_KEEP_DIMENSION = (Op.ADD, Op.SUB, Op.NEG, Op.ABS, Op.MIN, Op.MAX)


class Units:
    """Each column's dimension, as exponents of the base dimensions that any has."""

    def __init__(self, columns: Mapping[str, Doubles], target: Doubles | None, count: int) -> None:
        self._columns, self.target, self._count = columns, target, count

    @classmethod
    def parse(cls, units: Mapping[str, str], names: Sequence[str], target_name: str) -> Self:
        """A column with no unit is a pure number. A target with none may have any."""
        for name in units:
            if name != target_name and name not in names:
                raise InputError(
                    f"There is a unit for {quote(name)}, which is neither an input nor the target, "
                    f"{quote(target_name)}."
                )
        found = {name: _dimensionality(name, unit) for name, unit in units.items()}
        bases = sorted({base for each in found.values() for base in each})
        vectors = {n: np.array([each.get(b, 0.0) for b in bases]) for n, each in found.items()}
        target = None if target_name in names else vectors.pop(target_name, None)
        return cls(vectors, target, len(bases))

    def of(self, nodes: Nodes) -> Doubles:
        """A formula's dimension, which has NaN in it if the formula is not consistent."""
        zero = np.zeros(self._count)

        # Each part gives its dimension, and its value if it is constant, as an exponent must be.
        def leaf(node: Leaf) -> tuple[Doubles, float]:
            if isinstance(node, str):
                return self._columns.get(node, zero), math.nan
            return zero, node

        def agreed(*dimensions: Doubles) -> Doubles:
            is_same = all(np.allclose(each, dimensions[0], 0, _TOLERANCE) for each in dimensions)
            return dimensions[0] if is_same else zero + math.nan

        def apply(op: Op, *parts: tuple[Doubles, float]) -> tuple[Doubles, float]:
            dimensions, exponent = [each for each, _ in parts], parts[-1][1]
            if op in _KEEP_DIMENSION:
                result = agreed(*dimensions)
            elif op in (Op.MUL, Op.DIV, Op.PDIV):
                result = dimensions[0] + dimensions[1] * (1 if op is Op.MUL else -1)
            elif op is Op.SQRT or (op is Op.POW and not math.isnan(exponent)):
                result = dimensions[0] * (0.5 if op is Op.SQRT else exponent)
            else:
                result = agreed(zero, *dimensions)
            values = [np.float64(value) for _, value in parts]
            return result, math.nan if np.isnan(values).any() else float(op.compute(*values))

        with np.errstate(all="ignore"):
            return fold(nodes, leaf, apply)[0]

    def allows(self, nodes: Nodes) -> bool:
        """Whether a formula is consistent, and has the target's dimension if it must."""
        dimension = self.of(nodes)
        goal = dimension if self.target is None else self.target
        return bool(np.allclose(dimension, goal, 0, _TOLERANCE))

    def can_make_target(self, names: Sequence[str]) -> bool:
        """Whether some product of powers of these columns has the target's dimension."""
        vectors = np.array([self.of((name,)) for name in names]).reshape(len(names), self._count)
        return self.target is None or _rank(np.vstack([vectors, self.target])) == _rank(vectors)


def _dimensionality(name: str, unit: str) -> dict[str, float]:
    registry = _registry()
    try:
        if len(unit) > _LONGEST_UNIT or _TOWER.search(unit):
            raise ValueError("it is too long, or its exponent is too large")
        found = registry.parse_expression(unit if unit.strip() not in ("", "-") else "1")
        return {
            base: float(power) for base, power in registry.Quantity(found).dimensionality.items()
        }
    except Exception as error:  # pint raises whatever Python's tokenizer and operators do
        raise InputError(
            f"The unit of {quote(name)}, {unit[:80]!r}, cannot be read ({error}). "
            "Write it like m/s, kg*m^2 or J/(mol*K), or as 1 for a pure number."
        ) from None


@functools.cache
def _registry() -> Any:
    try:
        import pint
    except ImportError:
        raise missing_extra("Fitting with units", "units") from None
    return pint.UnitRegistry(autoconvert_offset_to_baseunit=True)


def _rank(vectors: Doubles) -> int:
    return int(np.linalg.matrix_rank(vectors, tol=1e-9)) if vectors.size else 0


def search_tables(vectors: Doubles, starts: Sequence[int], target: Doubles | None) -> Dimensions:
    """The tables for variables with these dimensions, one a row, in parts that start so."""
    count = vectors.shape[1]
    basis_starts, step_starts, variables, inverses = [0], [0], [], []
    steps: list[dict[int, float]] = []
    for first, last in itertools.pairwise(starts):
        bases = list(itertools.islice(_bases(vectors, range(first, last)), _MOST_BASES))
        for basis, inverse in bases:
            variables += [*basis, *[first] * (count - len(basis))]
            inverses += [*inverse.flat, *[0.0] * count * (count - len(basis))]
        basis_starts.append(basis_starts[-1] + len(bases))
        steps += _steps(vectors, range(first, last), bases)
        step_starts.append(len(steps))
    return Dimensions(
        count=count,
        of_variables=np.append(vectors, 0.0),
        of_nodes=np.zeros(0),
        target=np.zeros(count) if target is None else target.copy(),
        has_target=target is not None,
        basis_starts=np.array(basis_starts, np.int64),
        basis_variables=np.array(variables, np.int64),
        basis_inverses=np.array(inverses, np.float64),
        step_starts=np.array(step_starts, np.int64),
        step_factors=np.cumsum([0, *map(len, steps)], dtype=np.int64),
        step_variables=np.array([variable for step in steps for variable in step], np.int64),
        step_exponents=np.array([power for step in steps for power in step.values()], np.float64),
    )


def _bases(vectors: Doubles, variables: range) -> Iterator[tuple[Sequence[int], Doubles]]:
    """Sets of independent variables that span the rest, with their pseudo-inverses."""
    dimensional = [variable for variable in variables if vectors[variable].any()]
    rank = _rank(vectors[dimensional])
    subsets = list(itertools.islice(itertools.combinations(dimensional, rank), _MOST_SUBSETS))
    stride = 2 * (len(subsets) // (2 * _MOST_BASES)) + 1  # so that the first few differ
    for start in range(stride if rank else 0):
        for subset in subsets[start::stride]:
            if _rank(vectors[list(subset)]) == rank:
                yield subset, np.linalg.pinv(vectors[list(subset)].T).round(12).astype(np.float64)


def _steps(
    vectors: Doubles, variables: range, bases: Sequence[tuple[Sequence[int], Doubles]]
) -> list[dict[int, float]]:
    """The simplest products with no dimension (Buckingham's π groups), with every variable."""
    groups: dict[tuple[tuple[int, float], ...], float] = {}
    for variable, (basis, inverse) in itertools.product(variables, bases):
        if variable not in basis and vectors[variable].any():
            powers = {variable: 1.0, **dict(zip(basis, -inverse @ vectors[variable], strict=True))}
            for factor in range(1, 7):
                whole = {
                    v: round(p * factor, 6) for v, p in sorted(powers.items()) if abs(p) > 1e-6
                }
                if all(power.is_integer() for power in whole.values()):
                    sign = math.copysign(1, next(iter(whole.values())))
                    group = tuple((v, sign * power) for v, power in whole.items())
                    groups[group] = sum(map(abs, whole.values()))
                    break
    ranked = [dict(group) for group in sorted(groups, key=lambda group: (groups[group], group))]
    chosen = [{variable: 1.0} for variable in variables if not vectors[variable].any()]
    chosen += ranked[:_MOST_STEPS]
    for later in ranked[_MOST_STEPS:]:
        chosen += [later] * any(all(v not in step for step in chosen) for v in later)
    return chosen
