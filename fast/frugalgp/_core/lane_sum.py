"""Float64 sums in the order that the spec fixes (section 4)."""

import numpy as np

from .arrays import Doubles

SUM_LANES = 16


def lane_sum(values: Doubles) -> float:
    """Add up one value a row."""
    if spare := -len(values) % SUM_LANES:
        values = np.concatenate([values, np.zeros(spare)])
    # Unlike `sum`, `accumulate` promises to add in order.
    lanes = np.add.accumulate(values.reshape(-1, SUM_LANES), axis=0)[-1]
    for width in (8, 4, 2, 1):
        lanes = lanes[:width] + lanes[width:]
    return float(lanes[0]) + 0.0
