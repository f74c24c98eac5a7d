"""Other measures of fitness (section 10)."""

import math
from collections.abc import Sequence

from ..fitness import Cases, Interpreter, absolute_error, as_fitness
from ..trees import Tree
from .settings import Loss, Options
from .terms import fitted_outputs


def squared_error(cases: Cases, outputs: Sequence[float]) -> float:
    """The weighted mean squared distance from the target."""
    return cases.mean((o - t) * (o - t) for o, t in zip(outputs, cases.target, strict=True))


LOSSES: dict[str, Loss] = {"absolute": absolute_error, "squared": squared_error}


def score(options: Options, cases: Cases, outputs: Sequence[float], size: int) -> float:
    """The fitness of a tree of this size that gave these outputs."""
    if not all(map(math.isfinite, outputs)):
        return math.inf
    loss = LOSSES[options.loss] if isinstance(options.loss, str) else options.loss
    return with_parsimony(options, loss(cases, outputs), size)


def with_parsimony(options: Options, value: float, size: int) -> float:
    """The fitness of a tree of this size and loss."""
    if options.parsimony > 0:
        value += abs(value) * options.parsimony * size
    return as_fitness(value)


def evaluate(options: Options, interpreter: Interpreter, tree: Tree) -> float:
    """The tree's fitness."""
    fitted = options.terms > 0
    outputs = (
        fitted_outputs(interpreter, tree, options.terms) if fitted else interpreter.outputs(tree)
    )
    return score(options, interpreter.cases, outputs, len(tree))
