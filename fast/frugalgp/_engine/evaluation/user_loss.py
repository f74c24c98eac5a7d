"""Lets workers, compiled or not, call a loss that is written in Python."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._core import float_mode
from ..._core.arrays import Doubles
from ..._core.errors import InputError
from ..._core.settings import Loss
from ..runtime.native import CFunction
from .evaluator import Evaluator


def _read_only(values: Doubles) -> Doubles:
    values.flags.writeable = False
    return values


def _as_number(result: object) -> float:
    if np.ndim(result) != 0 or np.asarray(result).dtype.kind not in "fiub":  # type: ignore[arg-type]
        raise InputError(f"The loss must return one number, not {type(result).__name__}.")
    return float(np.asarray(result))


def as_c_function(
    loss: Loss, rows: int, evaluators: Sequence[Evaluator], fail: Callable[[BaseException], None]
) -> object:
    """The function for `Data.user_loss`. It is valid for as long as the caller keeps it."""
    data = evaluators[0].data
    target, weights = _read_only(data.target[:rows]), _read_only(data.weights[:rows])

    def score(number: int, *_: int) -> int:
        evaluator = evaluators[number]
        try:
            output = evaluator.output[:rows].copy()
            is_finite = np.isfinite(output).all()
            evaluator.loss = _as_number(loss(target, output, weights)) if is_finite else math.inf
            float_mode.reset()  # the loss may have imported anything
        except BaseException as error:  # an exception cannot cross C frames
            fail(error)
        return 0

    return CFunction(score)
