"""What to evolve (`Settings`) and how to compute it (`Execution`), validated on creation."""

import importlib.util
import math
import numbers
import sys
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from .arrays import Doubles
from .errors import InputError
from .machine import MAX_THREADS, usable_cores
from .primitives import FIRST_UNARY, OPCODES

MAX_POPULATION = 100_000_000
MAX_TOURNAMENT = 100_000
MAX_NODES = 2**48
MAX_TERMS = 64

LOSSES = ("absolute", "squared")
ENGINES = ("auto", "reference", "numpy", "jit")
EVALUATIONS = ("auto", "full", "incremental")
SCHEMES = ("two-chains", "fitness-first", "two-populations")

Loss: TypeAlias = Callable[[Doubles, Doubles, Doubles], float]
"""`loss(target, output, weights)`, lower being better. Several threads may call it at once."""


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, or say why it is not one from `low` to `high`."""
    if (
        not isinstance(value, bool)
        and isinstance(value, numbers.Integral)
        and low <= int(value) <= high
    ):
        return int(value)
    raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}.")


def real_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float, or say why it is not one from `low` to `high`."""
    if isinstance(value, numbers.Real) and low <= float(value) <= high:
        return float(value)
    raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")


def one_of(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not among the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def _items(name: str, value: object, kind: str) -> list[object]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list of {kind}, not {value!r}.")
    return list(value)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything but the data that shapes a population. The defaults are the paper's experiment."""

    population: int = 500
    """Individuals in a generation (M)."""
    tournament: int = 7
    """Individuals drawn to choose each parent."""
    seed: int = 0
    """Fixes every random choice."""
    island: int = 0
    """Gives other random choices with the same cases and constants."""
    max_nodes: int | None = None
    """No tree is ever larger than this."""
    initial_nodes: int | None = None
    """Start from uniformly random trees of about this size, not from ramped half-and-half."""
    functions: tuple[str, ...] = ("add", "sub", "mul", "div")
    """Any of add, sub, mul, div, sqrt, square, abs, exp, log, sin and cos."""
    constant_range: float = 1.0
    """Constants are drawn from plus or minus this."""
    variable_share: float = 0.5
    """The share of new leaves that are variables."""
    elite: int = 0
    """How many of the best parents are copied unchanged."""
    subtree_mutation: float = 0.0
    """The share of children in which a subtree is replaced by a random one."""
    point_mutation: float = 0.0
    """The share of children in which one node is replaced."""
    insert_mutation: float = 0.0
    """The share of children in which a new function is put above a subtree."""
    loss: str | Loss = "absolute"
    """Either "absolute" or "squared" for that weighted mean error, or a function."""
    terms: int = 0
    """Fit an intercept, and a weight for each of up to this many top-level terms."""
    parsimony: float = 0.0
    """Each node makes the fitness worse by this share."""
    scale: bool = False
    """Rescale the inputs and the target, so that their units do not matter."""
    initial_trees: tuple[bytes, ...] = ()
    """The first individuals of generation 0, as opcodes."""
    constants: tuple[float, ...] = ()
    """The first entries of the table of constants."""

    def __post_init__(self) -> None:
        def check(name: str, test: Callable[..., float], low: float, high: float) -> None:
            object.__setattr__(self, name, test(name, getattr(self, name), low, high))

        check("population", whole_number, 1, MAX_POPULATION)
        check("tournament", whole_number, 1, MAX_TOURNAMENT)
        check("seed", whole_number, 0, 2**64 - 1)
        check("island", whole_number, 0, 2**32 - 1)
        check("elite", whole_number, 0, self.population)
        check("terms", whole_number, 0, MAX_TERMS)
        if self.max_nodes is not None:
            check("max_nodes", whole_number, 1, MAX_NODES)
        if self.initial_nodes is not None:
            check("initial_nodes", whole_number, 1, MAX_NODES)
            if self.initial_nodes > self.node_limit:
                raise InputError(
                    f"initial_nodes ({self.initial_nodes:,}) is over max_nodes "
                    f"({self.node_limit:,}). Lower the first or raise the second."
                )
        check("constant_range", real_number, 1e-30, 1e30)
        mutations = ("subtree_mutation", "point_mutation", "insert_mutation")
        for name in ("variable_share", "parsimony", *mutations):
            check(name, real_number, 0, 1)
        if math.fsum(getattr(self, name) for name in mutations) > 1 + 1e-9:
            raise InputError(f"{', '.join(mutations)} must add up to at most 1.")
        if not callable(self.loss):
            one_of("loss", self.loss, LOSSES)
        self._check_functions()
        self._check_given()
        object.__setattr__(self, "scale", bool(self.scale))

    def _check_given(self) -> None:
        trees: object = self.initial_trees
        if not isinstance(trees, list | tuple) or not all(isinstance(t, bytes) for t in trees):
            raise InputError("initial_trees must be a list of bytes, each a tree's opcodes.")
        if len(trees) > self.population:
            raise InputError("There are more initial_trees than the population holds.")
        object.__setattr__(self, "initial_trees", tuple(trees))
        given = _items("constants", self.constants, "numbers")
        constants = tuple(real_number("a constant", value, -3.4e38, 3.4e38) for value in given)
        object.__setattr__(self, "constants", constants)

    def _check_functions(self) -> None:
        names = _items("functions", self.functions, f"some of {', '.join(OPCODES)}")
        if not names:
            raise InputError("functions may not be empty.")
        for name in names:
            one_of("a function", name, OPCODES)
        object.__setattr__(self, "functions", tuple(name for name in OPCODES if name in names))
        if self.initial_nodes is not None and OPCODES[self.functions[0]] >= FIRST_UNARY:
            raise InputError("initial_nodes needs one of the functions add, sub, mul and div.")

    @property
    def node_limit(self) -> int:
        """`max_nodes`, or a size that no memory holds."""
        return MAX_NODES if self.max_nodes is None else self.max_nodes


class _Automatic(int):
    """The default number of threads, which depends on the engine."""


def _automatic_threads(engine: str) -> int:
    """Threads that have to share the GIL are slower than one alone."""
    has_gil = getattr(sys, "_is_gil_enabled", lambda: True)()
    is_compiled = engine == "jit" or (engine == "auto" and importlib.util.find_spec("numba"))
    return usable_cores() if is_compiled or not has_gil else 1


_AUTOMATIC = _Automatic()


@dataclass(frozen=True, kw_only=True)
class Execution:
    """How a run is computed. Nothing here can change a tree or a fitness."""

    engine: str = "auto"
    """One of "jit", "numpy" and "reference"; "auto" is "jit" where numba imports, else "numpy"."""
    threads: int = _AUTOMATIC
    """Worker threads (N); 0 counts as 1. By default one a core, if they can run in parallel."""
    evaluation: str = "auto"
    """Either "full" or "incremental", or "auto" for incremental where it pays."""
    scheme: str = "two-chains"
    """One of "two-chains" (M + 2N buffers), "fitness-first" (fewer) and "two-populations" (2M)."""

    def __post_init__(self) -> None:
        one_of("engine", self.engine, ENGINES)
        one_of("evaluation", self.evaluation, EVALUATIONS)
        one_of("scheme", self.scheme, SCHEMES)
        threads = _automatic_threads(self.engine) if self.threads is _AUTOMATIC else self.threads
        threads = whole_number("threads", threads, 0, MAX_THREADS)
        object.__setattr__(self, "threads", max(threads, 1))
