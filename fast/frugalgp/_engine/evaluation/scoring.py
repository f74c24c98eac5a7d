"""From a tree to its fitness (spec, sections 4 and 10)."""

import math

from ..._core.arrays import Doubles
from ..._core.primitives import SUB
from ..generation.state import Worker
from ..runtime.control import poll
from ..runtime.native import call
from ..storage.edit import UNSETTLED, Edit
from ..storage.flat import code_of
from ..storage.subtrees import evaluate, subtree_end
from . import kernels

_DEPENDENT = 1e-9  # a term gets no weight if the others leave only this share of it unexplained


def score(worker: Worker, slot: int) -> float:
    """The fitness of a built tree."""
    size = worker.run.store.size[slot]
    if worker.run.data.terms == 0:
        evaluate(worker, slot, 0, size, worker.new)
        kernels.widen(worker.new, worker.output)
    elif not fit_terms(worker, slot):
        return math.inf
    return _fitness(worker, size)


def score_climbed(worker: Worker, edit: Edit, mums_fitness: float) -> float:
    """The fitness of the child that this worker has just climbed.

    A fitness that depends on more than the output (terms, parsimony) is never found this way.
    """
    if edit.settled != UNSETTLED:
        return mums_fitness
    kernels.widen(worker.new, worker.output)
    return _fitness(worker, 0)


def _fitness(worker: Worker, size: int) -> float:
    data = worker.run.data
    if data.user_loss:
        call(data.user_loss, worker.number, 0, 0, 0, 0, 0)
        poll(worker.run.control)
        loss = worker.loss
    else:
        kernels.errors(worker.output, data.target, data.squared, worker.errors)
        loss = kernels.dot(data.weights, worker.errors) / data.total_weight
    if data.parsimony:
        loss += abs(loss) * data.parsimony * size
    return loss if math.isfinite(loss) else math.inf


def _column(worker: Worker, number: int) -> Doubles:
    rows = worker.run.data.rows
    return worker.columns[number * rows : (number + 1) * rows]


def fit_terms(worker: Worker, slot: int) -> int:
    """Fit `worker.term_weights` and `worker.output`. Return how many weights, or 0 on failure."""
    data, gram = worker.run.data, worker.gram
    count = 1 + _evaluate_terms(worker, slot)
    width = count + 1
    for i in range(count):
        weighted = worker.errors
        kernels.multiply(data.weights, _column(worker, i), weighted)
        for j in range(i, count):
            gram[i * width + j] = kernels.dot(weighted, _column(worker, j))
        gram[i * width + count] = kernels.dot(weighted, data.target)
        if not math.isfinite(gram[i * width + i]):
            return 0
    _solve(gram, count, worker.floors, worker.term_weights)
    kernels.fill(worker.output, worker.term_weights[0])
    for j in range(1, count):
        kernels.add_multiple(worker.term_weights[j], _column(worker, j), worker.output)
    return count


def _evaluate_terms(worker: Worker, slot: int) -> int:
    """Put the top-level terms' values in the columns from 1 on, and return how many there are."""
    code = code_of(worker.run.store, slot)
    at, terms, done = 0, 1, 0
    while at < len(code):
        if code[at] <= SUB and terms < worker.run.data.terms:
            at, terms = at + 1, terms + 1
            worker.interpreted += 1
        else:
            end = subtree_end(worker, slot, at)
            evaluate(worker, slot, at, end, worker.new)
            at, done = end, done + 1
            kernels.widen(worker.new, _column(worker, done))
    return terms


def _solve(gram: Doubles, count: int, floors: Doubles, weights: Doubles) -> None:
    """Solve the normal equations, of which only the upper triangle is filled in."""
    width = count + 1
    for i in range(count):
        floors[i] = _DEPENDENT * gram[i * width + i]
    for i in range(count):
        pivot = gram[i * width + i]
        if pivot > floors[i]:
            for j in range(i + 1, count):
                factor = gram[i * width + j] / pivot
                for k in range(j, width):
                    gram[j * width + k] -= factor * gram[i * width + k]
    for i in range(count - 1, -1, -1):
        pivot, total = gram[i * width + i], gram[i * width + count]
        for j in range(i + 1, count):
            total -= gram[i * width + j] * weights[j]
        weights[i] = total / pivot if pivot > floors[i] else 0.0
