"""A least-squares weight for each of a tree's top-level terms (section 10)."""

import math
from collections.abc import Sequence

from ..arithmetic import lane_sum
from ..fitness import Cases, Interpreter
from ..trees import ARITHMETIC, Alphabet, Tree


def split(alphabet: Alphabet, tree: Tree, most: int) -> list[Tree]:
    """The terms that the tree adds or subtracts at its top, left to right."""
    terms: list[Tree] = []
    pending = [tree]
    while pending:
        term = pending.pop()
        is_sum = alphabet.arity(term[0]) > 0 and alphabet.functions[term[0]] in ARITHMETIC[:2]
        if is_sum and len(terms) + len(pending) + 1 < most:
            middle = alphabet.subtree_end(term, 1)
            pending += [term[middle:], term[1:middle]]
        else:
            terms.append(term)
    return terms


def least_squares(columns: Sequence[Sequence[float]], cases: Cases) -> list[float] | None:
    """Each column's coefficient, by Gaussian elimination; or None if a column is not finite."""
    n = len(columns)
    # The upper triangle of the normal equations, with their right-hand side as column n.
    gram = [[0.0] * (n + 1) for _ in range(n)]
    for i in range(n):
        for j, column in enumerate([*columns[i:], cases.target], start=i):
            rows = zip(cases.weights, columns[i], column, strict=True)
            gram[i][j] = lane_sum(weight * a * b for weight, a, b in rows)
    if not all(math.isfinite(gram[i][i]) for i in range(n)):
        return None

    floors = [1e-9 * gram[i][i] for i in range(n)]
    kept = []  # a column that the earlier ones explain is left out
    for i in range(n):
        if gram[i][i] > floors[i]:
            kept.append(i)
            for j in range(i + 1, n):
                factor = gram[i][j] / gram[i][i]
                for k in range(j, n + 1):
                    gram[j][k] -= factor * gram[i][k]

    coefficients = [0.0] * n
    for i in reversed(kept):
        rest = gram[i][n]
        for j in range(i + 1, n):
            rest -= gram[i][j] * coefficients[j]
        coefficients[i] = rest / gram[i][i]
    return coefficients


def fitted_outputs(interpreter: Interpreter, tree: Tree, most: int) -> list[float]:
    """The best combination of a constant and up to `most` terms, on each row."""
    rows = len(interpreter.cases.target)
    columns = [interpreter.outputs(term) for term in split(interpreter.alphabet, tree, most)]
    coefficients = least_squares([[1.0] * rows, *columns], interpreter.cases)
    if coefficients is None:
        return [math.nan] * rows
    outputs = [coefficients[0]] * rows
    for coefficient, column in zip(coefficients[1:], columns, strict=True):
        outputs = [total + coefficient * v for total, v in zip(outputs, column, strict=True)]
    return outputs
