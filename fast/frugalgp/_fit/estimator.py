"""`SymbolicRegressor`: `fit` by scikit-learn's conventions."""

import numbers
import signal
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from .._core.arrays import Doubles
from .._core.errors import InputError, missing_extra
from .._core.machine import MAX_THREADS, usable_cores
from .._core.problem import Problem
from .._core.settings import Execution, Loss, whole_number
from .._formulas.formula import Formula
from .._run.islands.cluster import ClusterSpec
from .._run.islands.migration import MIGRANTS, MIGRATE_EVERY, Migration
from . import options as defaults
from .fitting import restarting_formulas, search
from .on_islands import evolver
from .options import Options
from .watch import Watch

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils import check_array, check_random_state
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    raise missing_extra("SymbolicRegressor", "sklearn") from None


class SymbolicRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Finds a short formula for the target, by genetic programming.

    Parameters
    ----------
    time_limit : float, default=None
        Seconds for `fit`, not counting a first compile. None is 10, or no limit if `generations`
        is given.
    generations : int, default=None
        The last generation to make. With `random_state`, it makes `fit` exactly repeatable.
    max_nodes : int, default=100
        No formula has more nodes than this, as printed.
    functions : sequence of str, default=all but "abs"
        Any of add, sub, mul, div, sqrt, square, abs, exp, log, sin and cos.
    population : int, default=500
        Trees in a generation.
    loss : {"squared", "absolute"} or callable, default="squared"
        A callable is `loss(y_true, y_pred, sample_weight)`, lower being better. Several threads
        may call it at once.
    start : str or sequence of str, default=()
        Formulas to start from, over a data frame's column names, or else x0, x1, ...
    held_out : float, default=0.2
        The share of the rows to keep from the search, for judging its formulas.
    max_rows : int, default=2000
        The search sees at most this many rows, and four times as many more judge.
    warm_start : bool, default=False
        Start from the formulas of the last `fit`, and hold out the same rows of the same table.
    engine : {"auto", "jit", "numpy", "reference"}, default="auto"
        How to compute, which cannot change the result of `generations`.
    n_jobs : int, default=None
        Threads. None is 1, -1 is one a core, and -2 one fewer.
    random_state : int, RandomState instance or None, default=None
        An int is the `seed` of `frugalgp.fit`.
    islands : int, default=1
        How many populations to evolve, each of `population` trees.
    migrate_every : int, default=10
        Generations between migrations; 0 is never.
    migrants : int, default=5
        How many of its best trees an island sends.
    cluster : str or distributed.Client, default=None
        Where the islands are: None for this process, "local", or a Dask scheduler's address.
        A client works too, but cannot be cloned or pickled.

    Attributes
    ----------
    model_ : Model
        The chosen formula and the front, with their scores. `model_.save(path)` writes it.
    formula_ : Formula
        The formula that `predict` uses.
    n_features_in_ : int
        The number of input columns.
    feature_names_in_ : ndarray of str
        Their names, if `X` had names.
    """

    def __init__(
        self,
        *,
        time_limit: float | None = None,
        generations: int | None = None,
        max_nodes: int = defaults.MAX_NODES,
        functions: Sequence[str] = defaults.FUNCTIONS,
        population: int = defaults.POPULATION,
        loss: str | Loss = "squared",
        start: Sequence[Formula | str] | Formula | str = (),
        held_out: float = defaults.HELD_OUT,
        max_rows: int = defaults.MAX_ROWS,
        warm_start: bool = False,
        engine: str = "auto",
        n_jobs: int | None = None,
        random_state: Any = None,
        islands: int = 1,
        migrate_every: int = MIGRATE_EVERY,
        migrants: int = MIGRANTS,
        cluster: ClusterSpec = None,
    ) -> None:
        self.time_limit = time_limit
        self.generations = generations
        self.max_nodes = max_nodes
        self.functions = functions
        self.population = population
        self.loss = loss
        self.start = start
        self.held_out = held_out
        self.max_rows = max_rows
        self.warm_start = warm_start
        self.engine = engine
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.islands = islands
        self.migrate_every = migrate_every
        self.migrants = migrants
        self.cluster = cluster

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Search for a formula. Ctrl-C stores the best so far, then raises KeyboardInterrupt."""
        is_warm = self.warm_start and hasattr(self, "model_")
        options = self._options(is_warm)
        execution = Execution(engine=self.engine, threads=self._threads())
        evolve = evolver(Migration(self.islands, self.migrate_every, self.migrants), self.cluster)
        watch = Watch(options)
        problem = self._problem(X, y, sample_weight, is_warm)
        with watch.catching_signals():
            self.model_ = search(problem, options, execution, watch, evolve)
        self.formula_ = self.model_.formula
        if watch.signals.first is not None:  # it was meant for whatever called us, too
            signal.raise_signal(watch.signals.first)
        return self

    def predict(self, X: Any) -> Doubles:
        """The formula's value in each row."""
        check_is_fitted(self, "model_")
        return self.model_.predict(validate_data(self, X, dtype=np.float64, reset=False))

    def _problem(self, X: Any, y: Any, sample_weight: Any, is_warm: bool) -> Problem:
        target_name = getattr(y, "name", None)
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True, reset=not is_warm)
        if isinstance(sample_weight, numbers.Real):
            sample_weight = np.full(len(y), sample_weight)
        if sample_weight is not None:
            sample_weight = check_array(sample_weight, ensure_2d=False, input_name="sample_weight")
            if not sample_weight.any():
                raise InputError("sample_weight is zero in every row, so there is nothing to fit.")
        return Problem(
            X,
            y,
            weights=sample_weight,
            names=getattr(self, "feature_names_in_", None),
            target_name=target_name if isinstance(target_name, str) else "y",
        )

    def _options(self, is_warm: bool) -> Options:
        shared = self.get_params(deep=False).keys() & Options.__dataclass_fields__.keys()
        given = {name: getattr(self, name) for name in shared}
        if is_warm and self.model_.search is not None:
            given.update(seed=self.model_.search.seed, start=restarting_formulas(self.model_))
        elif isinstance(self.random_state, numbers.Integral):
            given.update(seed=self.random_state)
        else:
            given.update(seed=check_random_state(self.random_state).randint(2**31 - 1))
        return Options(**given)

    def _threads(self) -> int:
        jobs = 1 if self.n_jobs is None else self.n_jobs
        if whole_number("n_jobs", jobs, -MAX_THREADS, MAX_THREADS) == 0:
            raise InputError("n_jobs cannot be 0. Use -1 for one thread a core.")
        return jobs if jobs > 0 else max(usable_cores() + 1 + jobs, 1)
