"""Lets a metric in scikit-learn's style serve as a loss, which takes the weights third."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .arrays import Doubles
from .errors import InputError


@dataclass(frozen=True)
class Metric:
    """A loss that calls `function(target, output)`, with a `sample_weight` if it takes one."""

    function: Callable[..., float]
    is_weighted: bool

    def __call__(self, target: Doubles, output: Doubles, weights: Doubles) -> float:
        keywords = {"sample_weight": weights} if self.is_weighted else {}
        return self.function(target, output, **keywords)


def as_loss(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function itself if it takes three arguments, or else a `Metric` of it."""
    inner = getattr(function, "func", function)  # of a functools.partial
    name = getattr(inner, "__name__", type(inner).__name__)
    is_sklearn = str(getattr(inner, "__module__", "")).startswith("sklearn.")
    if is_sklearn and name.endswith(("_score", "Scorer")):
        raise InputError(
            f"A loss is lower for a better fit, and {name} is higher. Pass an error, such as "
            "sklearn.metrics.mean_absolute_error."
        )
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # compiled functions may not say
        return function
    if _takes(signature, 3):
        return function
    is_weighted = "sample_weight" in signature.parameters
    if not _takes(signature, 2, *["sample_weight"] * is_weighted):
        raise InputError("A loss must take (target, output, weights), or (target, output).")
    return Metric(function, is_weighted)


def _takes(signature: inspect.Signature, count: int, *keywords: str) -> bool:
    try:
        signature.bind(*range(count), **dict.fromkeys(keywords))
    except TypeError:
        return False
    return True
