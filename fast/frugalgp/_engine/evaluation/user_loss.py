"""Lets workers, compiled or not, call a loss that is written in Python."""

import math
from collections.abc import Sequence

import numpy as np

from ..._core.arrays import Doubles
from ..._core.errors import InputError
from ..._core.settings import Loss
from ..generation.state import Worker
from ..runtime.native import CFunction
from ..runtime.thread_pool import Crew


def _read_only(values: Doubles) -> Doubles:
    values.flags.writeable = False
    return values


def _as_number(result: object) -> float:
    if np.ndim(result) != 0 or np.asarray(result).dtype.kind not in "fiub":  # type: ignore[arg-type]
        raise InputError(f"The loss must return one number, not {type(result).__name__}.")
    return float(np.asarray(result))


def as_c_function(loss: Loss, rows: int, workers: Sequence[Worker], crew: Crew) -> object:
    """The function for `Data.user_loss`. It is valid for as long as the caller keeps it."""
    data = workers[0].run.data
    target, weights = _read_only(data.target[:rows]), _read_only(data.weights[:rows])

    def score(number: int, *_: int) -> int:
        worker = workers[number]
        try:
            output = worker.output[:rows].copy()
            is_finite = np.isfinite(output).all()
            worker.loss = _as_number(loss(target, output, weights)) if is_finite else math.inf
        except BaseException as error:  # an exception cannot cross C frames
            crew.fail(error)
        return 0

    return CFunction(score)
