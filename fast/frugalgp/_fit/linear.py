"""Least squares without BLAS, whose sums can depend on how many threads it has."""

import numpy as np

from .._core.arrays import Doubles


def dots(vectors: Doubles, other: Doubles) -> Doubles:
    """The dot product of each row of `vectors` with `other`."""
    result: Doubles = np.einsum("in,n->i", vectors, other)
    return result


def mix(amounts: Doubles, vectors: Doubles) -> Doubles:
    """The sum of the rows of `vectors`, each times its amount."""
    result: Doubles = np.einsum("i,in->n", amounts, vectors)
    return result


def normalised(vectors: Doubles) -> tuple[Doubles, Doubles]:
    """Each row at length 1, and the length that it had. A row of zeros stays, with length 1."""
    peaks = np.abs(vectors).max(axis=1)
    peaks[peaks == 0] = 1
    vectors = vectors / peaks[:, np.newaxis]
    lengths = np.maximum(np.sqrt(np.einsum("in,in->i", vectors, vectors)), 1)
    return vectors / lengths[:, np.newaxis], peaks * lengths


class NormalEquations:
    """Asks how much of each of some vectors to take, to come closest to a goal."""

    def __init__(self, vectors: Doubles) -> None:
        self._vectors, self.lengths = normalised(vectors)
        self._gram = np.einsum("in,jn->ij", self._vectors, self._vectors)

    def solve(self, goal: Doubles, damping: float) -> Doubles:
        """The amounts. `damping` shrinks them, and keeps dependent vectors from being singular."""
        return dots(self._inverse(damping), dots(self._vectors, goal)) / self.lengths

    def newton_step(self, pulls: Doubles, damping: float) -> Doubles:
        """As `solve`, given the goal's dot product with each vector."""
        return dots(self._inverse(damping), pulls / self.lengths) / self.lengths

    def standard_errors(self, damping: float) -> Doubles:
        """How far each amount can move, the others making up for it, for a squared error of 1."""
        return np.sqrt(np.abs(self._inverse(damping).diagonal())) / self.lengths

    def compensation(self, index: int, change: float, damping: float) -> Doubles:
        """How every amount best moves if the one at `index` must move by `change`."""
        response: Doubles = self._inverse(damping)[index] / self.lengths
        return response * (change / float(response[index]))

    def _inverse(self, damping: float) -> Doubles:
        """Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting."""
        matrix: Doubles = self._gram + damping * np.eye(len(self._gram))
        for k, row in enumerate(matrix):
            pivot = max(row[k], damping)
            column = matrix[:, k : k + 1].copy()
            column[k] = 0
            matrix[:, k] = 0
            row[k] = 1
            row /= pivot
            matrix -= column * row
        return matrix
