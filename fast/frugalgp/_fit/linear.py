"""Least squares without BLAS, whose sums can depend on how many threads it has."""

import numpy as np

from .._core.arrays import Doubles

_LEAST_DAMPING = 1e-15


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


def gram_of(vectors: Doubles) -> Doubles:
    """The dot product of every pair of rows."""
    result: Doubles = np.einsum("in,jn->ij", vectors, vectors)
    return result


class NormalEquations:
    """Asks how much of each of some vectors to take, to come closest to a goal."""

    def __init__(self, gram: Doubles) -> None:
        """`gram` has the vectors' dot products with each other."""
        self.lengths: Doubles = np.sqrt(gram.diagonal())
        self.lengths[self.lengths == 0] = 1
        self._gram = gram / self.lengths / self.lengths[:, np.newaxis]

    def solve(self, pulls: Doubles, damping: float) -> Doubles:
        """The amounts, given the goal's dot product with each vector.

        `damping` shrinks them, and keeps dependent vectors from being singular.
        """
        return dots(self._inverse(damping), pulls / self.lengths) / self.lengths

    def standard_errors(self) -> Doubles:
        """How far each amount can move, the others making up for it, for a squared error of 1.

        It is inf for an amount that they can make up for entirely.
        """
        inflation = self._inverse(_LEAST_DAMPING).diagonal()
        is_known = (inflation > 0) & (inflation < 0.01 / _LEAST_DAMPING)
        return np.where(is_known, np.sqrt(np.abs(inflation)) / self.lengths, np.inf)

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
