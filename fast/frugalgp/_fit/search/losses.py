"""The rows that a candidate is fitted to, and how far it is from them."""

import math

from ..._core.arrays import Doubles
from ..._engine.runtime.double_vectors import dot, load, root, select, store, stride
from ..._engine.runtime.struct import Struct
from . import scalars
from .double_arithmetic import exp, log

SQUARED, ABSOLUTE, LOGISTIC = range(3)
OUTLIER = 6.0  # an absolute error counts as no more than this many times the mean
_SUREST = 12.0  # log-odds beyond which a row's pull stops growing


class Sample(Struct):
    """Rows, padded with repeats of no weight to a multiple of the vectors' width."""

    columns: Doubles
    """The features, and then their logarithms."""
    target: Doubles
    shares: Doubles
    """How much each row counts. They add up to 1."""
    scales: Doubles
    """What each row's error is multiplied by. For `SQUARED`, the root of its share too."""
    count: int
    """The rows, without the padding."""
    loss: int
    floor: float
    """The loss that rounding alone could cause."""


def measure(sample: Sample, predicted: Doubles, residuals: Doubles, weights: Doubles) -> float:
    """The loss, such that its logarithm is the deviance of an average row.

    Also writes the least-squares problem that stands for it nearby: what is left to explain, and
    what to multiply the predictions' slopes by.
    """
    if sample.loss == SQUARED:
        for at in range(0, len(predicted), stride(predicted)):
            scales = load(sample.scales, at)
            store(weights, at, scales)
            store(residuals, at, (load(sample.target, at) - load(predicted, at)) * scales)
        loss = dot(residuals, residuals)
    elif sample.loss == ABSOLUTE:
        loss = _absolute(sample, predicted, residuals, weights)
    else:
        loss = _logistic(sample, predicted, residuals, weights)
    return loss if loss < math.inf else math.inf


def _absolute(sample: Sample, predicted: Doubles, residuals: Doubles, weights: Doubles) -> float:
    for at in range(0, len(predicted), stride(predicted)):
        errors = (load(sample.target, at) - load(predicted, at)) * load(sample.scales, at)
        store(residuals, at, errors)
        store(weights, at, abs(errors))
    mean = dot(weights, sample.shares)
    for _ in range(60):
        cap, before = OUTLIER * mean, mean
        for at in range(0, len(weights), stride(weights)):
            store(weights, at, select(load(weights, at) > cap, cap, load(weights, at)))
        mean = dot(weights, sample.shares)
        if not mean < 0.999 * before:
            break
    # |r| is r² with the weight 1/|r|. An outlier pulls ever less.
    for at in range(0, len(weights), stride(weights)):
        sizes = abs(load(residuals, at)) + (0.01 * mean + 1e-150)
        pulls = select(sizes > OUTLIER * mean, OUTLIER * mean / sizes, 1.0)
        roots = root(load(sample.shares, at) * pulls / sizes)
        store(residuals, at, load(residuals, at) * roots)
        store(weights, at, load(sample.scales, at) * roots)
    return mean * mean


def _logistic(sample: Sample, predicted: Doubles, residuals: Doubles, weights: Doubles) -> float:
    for at in range(0, len(predicted), stride(predicted)):
        signs = load(sample.target, at) * 2.0 - 1.0
        margins = load(predicted, at) * signs
        surprise = log(exp(-abs(margins)) + 1.0) + (abs(margins) - margins) * 0.5
        store(weights, at, surprise)
        store(residuals, at, exp(select(margins < -_SUREST, -_SUREST, margins) * -0.5))
    deviance = 2 * dot(weights, sample.shares)
    for at in range(0, len(predicted), stride(predicted)):
        signs, half_odds = load(sample.target, at) * 2.0 - 1.0, load(residuals, at)
        roots = root(load(sample.shares, at)) * half_odds
        store(residuals, at, roots * signs)
        store(weights, at, roots / (half_odds * half_odds + 1.0))
    return scalars.exp(deviance) if deviance < math.inf else math.inf
