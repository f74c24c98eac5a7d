"""`SymbolicRegressor` and `SymbolicClassifier`: `fit` by scikit-learn's conventions."""

import numbers
import signal
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._core import frames
from .._core.arrays import Doubles
from .._core.categories import is_absent, plain_text
from .._core.errors import InputError, missing_extra
from .._core.inputs import is_plain, masked_rows
from .._core.machine import MAX_THREADS, usable_cores
from .._core.options import document, like, method_takes, option, options_of, whole_number
from .._core.problem import Problem
from .._core.settings import Execution
from .._formulas.class_model import Class
from .._formulas.model import Model
from .._markup.elements import Markup, output
from .._run.progress_bar import ProgressBar
from .classes import ClassFitting
from .fit_options import FitOptions, SearchOptions
from .fitting import Fitting, restarting_formulas

try:
    from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
    from sklearn.utils import check_array, check_random_state
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data
except ImportError:
    raise missing_extra("SymbolicRegressor or SymbolicClassifier", "sklearn") from None


@dataclass(frozen=True, kw_only=True)
class _Parameters(SearchOptions):
    warm_start: bool = option(
        False, "start from the last fit's formulas, and hold out the same rows of the same table"
    )
    engine: str = like(Execution, "engine", default="auto")
    n_jobs: int | None = option(None, "threads. None is 1, -1 is one a core, and -2 one fewer")
    random_state: Any = option(None, "an int, which is the seed of frugalgp.fit, or a RandomState")
    category: Sequence[str] = option(
        (), "columns whose numbers are codes, or whose text has many values, to take as categories"
    )
    verbose: bool = option(False, "show progress, in a notebook or on standard error")


@dataclass(frozen=True, kw_only=True)
class _ClassParameters(_Parameters):
    class_weight: str | Mapping[Any, float] | None = option(
        None, '"balanced" makes every class count the same; or a dict of a weight for each class'
    )


class _Estimator(BaseEstimator):  # type: ignore[misc]
    """What the two share."""

    # The pickles of release 0.1.0 lack these.
    category: Sequence[str] = ()
    max_nesting = units = template = None
    verbose = False

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, str]:
        """scikit-learn's box of parameters, and under it the model."""
        bundle: dict[str, str] = super()._repr_mimebundle_(**kwargs)
        if "text/html" in bundle and hasattr(self, "model_"):
            parts = bundle["text/html"], self.model_._repr_html_()
            bundle["text/html"] = output(*map(Markup, parts))
        return bundle

    def _repr_html_(self) -> str | None:
        return self._repr_mimebundle_().get("text/html")

    def _repr_latex_(self) -> str | None:
        return self.model_._repr_latex_() if hasattr(self, "model_") else None

    def _validated(self, X: Any, *y: Any, reset: bool, **checks: Any) -> Any:
        """As `validate_data`, but text, categories, dates and masks are left for `Problem`."""
        if hasattr(X, "set_axis") and (names := frames.column_names(X)) and X.ndim == 2:
            is_odd = any(type(label) is not str and isinstance(label, str) for label in X.columns)
            X = X.set_axis(names, axis=1) if is_odd else X  # scikit-learn would ignore them
        has_categories = len(self.category) or (not reset and self.model_.categories)
        if is_plain(X) and not has_categories and not any(map(np.ma.isMaskedArray, y)):
            return validate_data(self, X, *y, dtype=np.float64, reset=reset, **checks)
        if np.ndim(X) != 2 and not frames.is_frame(X):
            raise InputError("X must be rows of columns. Reshape your data.")
        return validate_data(self, X, *y, reset=reset, skip_check_array=True)

    def _columns(self, X: Any) -> dict[str, Any]:
        """The columns to predict from, by the names that they had in fitting."""
        check_is_fitted(self, "model_")
        columns = frames.columns_of(self._validated(X, reset=False), "X")
        names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(len(columns))])
        return dict(zip(names, columns, strict=True))

    def _problem(self, X: Any, y: Any, sample_weight: Any, target_name: object) -> Problem:
        if isinstance(sample_weight, numbers.Real):
            sample_weight = np.full(len(y), sample_weight)
        if sample_weight is not None and not np.ma.isMaskedArray(sample_weight):
            sample_weight = check_array(sample_weight, ensure_2d=False, input_name="sample_weight")
            if sample_weight.ndim != 1:
                raise InputError("sample_weight must have one number a row.")
            if not sample_weight.any():
                raise InputError("sample_weight is zero in every row, so there is nothing to fit.")
        default = [f"x{i}" for i in range(len(frames.columns_of(X, "X")))]
        return Problem(
            X,
            y,
            weights=sample_weight,
            names=list(getattr(self, "feature_names_in_", default)),
            target_name=target_name if isinstance(target_name, str) else "y",
            category=self.category,
        )

    @contextmanager
    def _options(self, **changes: Any) -> Iterator[FitOptions]:
        """Those of one fit, with a bar that is open while it lasts."""
        given = {name: getattr(self, name) for name in options_of(SearchOptions)}
        if isinstance(self.random_state, numbers.Integral):
            given.update(seed=self.random_state)
        elif "seed" not in changes:
            given.update(seed=check_random_state(self.random_state).randint(2**31 - 1))
        with ProgressBar() if self.verbose else nullcontext() as bar:
            yield FitOptions(**given | changes, catch_signals=True, on_generation=bar)

    def _execution(self) -> Execution:
        jobs = 1 if self.n_jobs is None else self.n_jobs
        if whole_number("n_jobs", jobs, -MAX_THREADS, MAX_THREADS) == 0:
            raise InputError("n_jobs cannot be 0. Use -1 for one thread a core.")
        threads = jobs if jobs > 0 else max(usable_cores() + 1 + jobs, 1)
        return Execution(engine=self.engine, threads=threads)


class SymbolicRegressor(RegressorMixin, _Estimator):  # type: ignore[misc]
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

    model_: Model

    @method_takes(_Parameters)
    def __init__(self, parameters: _Parameters) -> None:
        for name, value in vars(parameters).items():
            setattr(self, name, value)

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Search for a formula. Ctrl-C stores the best so far, then raises KeyboardInterrupt."""
        is_warm = self.warm_start and hasattr(self, "model_")
        search = self.model_.search if is_warm else None
        changes = {} if search is None else {"seed": search.seed}
        earlier = restarting_formulas(self.model_) if search else ()
        with (
            self._options(**changes) as options,
            closing(Fitting(options, self._execution())) as fitting,
        ):
            name = getattr(y, "name", None)
            if y is not None and frames.holds_words(frames.as_array(y, "y")):
                raise InputError(
                    "y holds text, not quantities. For classes, use SymbolicClassifier."
                )
            X, y = self._validated(X, y, reset=not is_warm, y_numeric=True)
            self.model_ = fitting.model(self._problem(X, y, sample_weight, name), earlier)
        self.formula_ = self.model_.formula
        if (caught := fitting.limits.signals.first) is not None:  # it was for our caller, too
            signal.raise_signal(caught)
        return self

    def predict(self, X: Any) -> Doubles:
        """The formula's value in each row."""
        columns = self._columns(X)
        return self.model_.predict(columns)


class SymbolicClassifier(ClassifierMixin, _Estimator):  # type: ignore[misc]
    """Finds short formulas that tell classes apart, by genetic programming.

    Two classes have one formula, the log-odds of the second. More have one each, and the
    probabilities are their softmax. The formulas share the time limit.

    Parameters
    ----------
    {options}

    Attributes
    ----------
    model_ : ClassModel
        The formulas and their score. `model_.save(path)` writes it.
    formulas_ : tuple of Formula
        The formulas that `predict_proba` uses.
    classes_ : ndarray
        The labels, in order.
    n_features_in_ : int
        The number of input columns.
    feature_names_in_ : ndarray of str
        Their names, if `X` had names.
    """

    @method_takes(_ClassParameters)
    def __init__(self, parameters: _ClassParameters) -> None:
        for name, value in vars(parameters).items():
            setattr(self, name, value)

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Search for formulas. Ctrl-C stores the best so far, then raises KeyboardInterrupt."""
        earlier = getattr(self, "model_", None) if self.warm_start else None
        with (
            self._options() as options,
            closing(ClassFitting(options, self._execution())) as fitting,
        ):
            name = getattr(y, "name", None)
            X, y = self._validated(X, y, reset=earlier is None)
            classes, codes = _encoded(y)
            labels, weights = list(map(_plain, classes)), self.class_weight
            if isinstance(weights, Mapping):
                weights = {_plain(each): weight for each, weight in weights.items()}
            problem = self._problem(X, codes, sample_weight, name)
            self.model_ = fitting.model(problem, labels, weights, earlier)
        self.classes_, self.formulas_ = classes, self.model_.formulas
        if fitting.signal is not None:  # it was for our caller, too
            signal.raise_signal(fitting.signal)
        return self

    def predict_proba(self, X: Any) -> Doubles:
        """Rows × `classes_`. A class that had no weight has the probability 0."""
        columns = self._columns(X)
        found = self.model_.predict_proba(columns)
        if (has_gap := np.isnan(found[:, 0])).any():
            raise InputError(f"The row at index {has_gap.argmax()} lacks a value. Fill it in.")
        probabilities = np.zeros((len(found), len(self.classes_)))
        probabilities[:, [_plain(each) in self.model_.classes for each in self.classes_]] = found
        return probabilities

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each row."""
        places = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[places])


def _encoded(y: Any) -> tuple[NDArray[Any], Any]:
    """The classes, and each row's position among them, masked where `y` is."""
    labels = column_or_1d(np.asarray(y), warn=True)
    shown = ~np.broadcast_to(masked_rows(y), len(labels))
    if labels.dtype.kind == "O" and any(map(is_absent, labels[shown])):
        raise InputError("y has a missing label. Fill it in, or drop the row.")
    if labels.dtype.kind == "O" and len({isinstance(each, str) for each in labels[shown]}) > 1:
        raise InputError("y has both text and other labels. Make them all text.")
    check_classification_targets(labels[shown])
    codes = np.ma.masked_array(np.zeros(len(labels)), ~shown)
    classes, codes[shown] = np.unique(labels[shown], return_inverse=True)
    return classes, codes


def _plain(label: Any) -> Class:
    """The label as a model file can hold it."""
    value = label.item() if isinstance(label, np.number | np.bool_) else label
    return value if type(value) in (int, float, bool) else plain_text(value)


document(SymbolicRegressor, _Parameters)
document(SymbolicClassifier, _ClassParameters)
