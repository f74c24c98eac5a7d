"""`SymbolicRegressor`: `fit` by scikit-learn's conventions."""

import numbers
import signal
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._core.arrays import Doubles
from .._core.errors import InputError, missing_extra
from .._core.machine import MAX_THREADS, usable_cores
from .._core.options import document, like, method_takes, option, options_of, whole_number
from .._core.problem import Problem
from .._core.settings import Execution
from .fit_options import FitOptions, SearchOptions
from .fitting import Fitting, restarting_formulas

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils import check_array, check_random_state
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    raise missing_extra("SymbolicRegressor", "sklearn") from None


@dataclass(frozen=True, kw_only=True)
class _Parameters(SearchOptions):
    warm_start: bool = option(
        False, "start from the last fit's formulas, and hold out the same rows of the same table"
    )
    engine: str = like(Execution, "engine", default="auto")
    n_jobs: int | None = option(None, "threads. None is 1, -1 is one a core, and -2 one fewer")
    random_state: Any = option(None, "an int, which is the seed of frugalgp.fit, or a RandomState")


class SymbolicRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Finds a short formula for the target, by genetic programming.

    Formulas are over a data frame's column names, or else over x0, x1, ...

    Parameters
    ----------
    {options}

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

    @method_takes(_Parameters)
    def __init__(self, parameters: _Parameters) -> None:
        for name, value in vars(parameters).items():
            setattr(self, name, value)

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Search for a formula. Ctrl-C stores the best so far, then raises KeyboardInterrupt."""
        is_warm = self.warm_start and hasattr(self, "model_")
        execution = Execution(engine=self.engine, threads=self._threads())
        with closing(Fitting(self._options(is_warm), execution)) as fitting:
            self.model_ = fitting.model(self._problem(X, y, sample_weight, is_warm))
        self.formula_ = self.model_.formula
        if (caught := fitting.limits.signals.first) is not None:  # it was for our caller, too
            signal.raise_signal(caught)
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

    def _options(self, is_warm: bool) -> FitOptions:
        given = {name: getattr(self, name) for name in options_of(SearchOptions)}
        if is_warm and self.model_.search is not None:
            given.update(seed=self.model_.search.seed, start=restarting_formulas(self.model_))
        elif isinstance(self.random_state, numbers.Integral):
            given.update(seed=self.random_state)
        else:
            given.update(seed=check_random_state(self.random_state).randint(2**31 - 1))
        return FitOptions(**given, catch_signals=True)

    def _threads(self) -> int:
        jobs = 1 if self.n_jobs is None else self.n_jobs
        if whole_number("n_jobs", jobs, -MAX_THREADS, MAX_THREADS) == 0:
            raise InputError("n_jobs cannot be 0. Use -1 for one thread a core.")
        return jobs if jobs > 0 else max(usable_cores() + 1 + jobs, 1)


document(SymbolicRegressor, _Parameters)
