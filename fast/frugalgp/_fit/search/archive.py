"""The best candidate of each *niche*, as in MAP-Elites. A niche is a size and a style.

A candidate's *score* is its deviance, rows × log(loss), plus a price for each unit of its cost.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core.arrays import Doubles, Ints
from ..._engine.runtime.struct import Struct, ints
from .expression import Expression, index
from .scalars import Random, log, mixed
from .tape import doubles

STYLES = 16  # niches for each size. Styles share them by hash
_EXACT_SIZES = 64  # above this, sizes share ever more
_TOURNAMENT, _LAW_SIZE = 4, 36


class Elite(NamedTuple):
    """A copy of what an archive holds in one niche."""

    score: float
    loss: float
    size: int
    codes: Ints
    numbers: Doubles


class Archive(Struct):
    """Trees are packed `room` nodes to a niche."""

    scores: Doubles
    losses: Doubles
    sizes: Ints
    counts: Ints
    codes: Ints
    numbers: Doubles
    records: Doubles
    """For each level of size, the best score at it or below."""
    occupied: Ints
    room: int
    count: int = 0
    """How many niches are occupied."""
    best: int = 0
    """The niche with the lowest score."""

    def elite(self, niche: int) -> Elite:
        """A copy of a niche's tree. Not for compiled code, like the next three."""
        nodes = slice(niche * self.room, niche * self.room + self.counts[niche])
        score, loss = float(self.scores[niche]), float(self.losses[niche])
        size = int(self.sizes[niche])
        return Elite(score, loss, size, self.codes[nodes].copy(), self.numbers[nodes].copy())

    def front(self, slack: float = 0.0) -> list[int]:
        """The niches that no smaller one beats by more than the slack, the best first."""
        niches = self.occupied[: self.count]
        niches = niches[self.scores[niches] <= self.records[niches // STYLES] + slack]
        ranked: list[int] = niches[np.argsort(self.scores[niches], kind="stable")].tolist()
        return ranked

    def most_accurate(self) -> list[int]:
        """The niches whose loss is clearly below that of every smaller tree, whatever they cost."""
        niches, lowest, chosen = self.occupied[: self.count], math.inf, list[int]()
        for niche in niches[np.lexsort((self.losses[niches], self.sizes[niches]))].tolist():
            if self.losses[niche] < 0.98 * lowest:
                lowest, chosen = self.losses[niche], [*chosen, niche]
        return chosen

    def clear(self) -> None:
        """Empty every niche."""
        self.scores[:] = self.records[:] = math.inf
        self.count = self.best = 0


def new_archive(max_size: int, room: int) -> Archive:
    """An empty archive."""
    levels = level(max_size) + 1
    niches = levels * STYLES
    archive = Archive(
        scores=doubles(niches),
        losses=doubles(niches),
        sizes=ints(niches),
        counts=ints(niches),
        occupied=ints(niches),
        codes=ints(niches * room),
        numbers=doubles(niches * room),
        records=doubles(levels),
        room=room,
    )
    archive.clear()
    return archive


def level(size: int) -> int:
    """The row of niches for a size."""
    if size <= _EXACT_SIZES:
        return max(size, 0)
    return _EXACT_SIZES + int(_EXACT_SIZES / 2 * log(size / _EXACT_SIZES))


def niche_of(size: int, style: int) -> int:
    """Where such a candidate belongs."""
    return level(size) * STYLES + mixed(0, style) % STYLES


def admit(archive: Archive, niche: int, tree: Expression, size: int, score: float) -> None:
    """Keep an arranged tree, if it beats the niche's."""
    if score < archive.scores[niche] and tree.count <= archive.room:
        _note(archive, niche, score, tree.loss, size)
        archive.counts[niche] = tree.count
        for node in range(tree.count):
            at = niche * archive.room + node
            is_free = 1 if tree.is_free[node] else 0
            archive.codes[at] = packed(
                tree.kind[node], is_free, tree.which[node], tree.parent[node]
            )
            archive.numbers[at] = tree.number[node]


def _note(archive: Archive, niche: int, score: float, loss: float, size: int) -> None:
    if archive.scores[niche] == math.inf:
        archive.occupied[archive.count] = niche
        archive.count += 1
    if score < archive.scores[archive.best]:
        archive.best = niche
    archive.scores[niche], archive.losses[niche], archive.sizes[niche] = score, loss, size
    for row in range(niche // STYLES, len(archive.records)):
        archive.records[row] = min(archive.records[row], score)


def absorb(archive: Archive, other: Archive) -> None:
    """Take whatever is better from an archive of the same shape."""
    for position in range(other.count):
        niche = other.occupied[position]
        if other.scores[niche] < archive.scores[niche]:
            _note(archive, niche, other.scores[niche], other.losses[niche], other.sizes[niche])
            archive.counts[niche] = other.counts[niche]
            for at in range(niche * other.room, niche * other.room + other.counts[niche]):
                archive.codes[at], archive.numbers[at] = other.codes[at], other.numbers[at]


def packed(kind: int, is_free: int, which: int, parent: int) -> int:
    """A node, but for its number, in one word."""
    return kind | is_free << 2 | which << 3 | (parent + 1) << 32


def unpacked(code: int) -> tuple[int, int, int, int]:
    """What `packed` was given."""
    return code & 3, code >> 2 & 1, code >> 3 & 0x1FFFFFFF, (code >> 32) - 1


def unpack(tree: Expression, codes: Ints, numbers: Doubles) -> None:
    """Make the tree the one that was packed."""
    tree.count, tree.focus = len(codes), 0
    for node in range(len(codes)):
        kind, is_free, which, parent = unpacked(codes[node])
        tree.kind[node], tree.is_free[node] = kind, is_free
        tree.which[node], tree.parent[node], tree.number[node] = which, parent, numbers[node]
    index(tree)


def select(archive: Archive, tree: Expression, greed: float, thrift: float, random: Random) -> None:
    """Copy out the winner of a tournament.

    An elite is compared with the best of its size, and by the share `greed` with the best of all.
    For the share `thrift` of tournaments, there is a random limit on size.
    """
    limit = len(archive.records)
    limit = 4 + random.below(min(limit, _LAW_SIZE)) if random.chance(thrift) else limit
    winner, least, wanted = archive.best, math.inf, _TOURNAMENT + int(8 * greed)
    for _ in range(16 * wanted):
        niche = archive.occupied[random.below(archive.count)]
        if wanted and niche // STYLES <= limit:
            regret = archive.scores[niche] - (1 - greed) * archive.records[niche // STYLES]
            winner, least = (niche, regret) if regret < least else (winner, least)
            wanted -= 1
        if not wanted:
            break
    first = winner * archive.room
    last = first + archive.counts[winner]
    unpack(tree, archive.codes[first:last], archive.numbers[first:last])
    tree.loss = archive.losses[winner]
