"""A place in a rope. It keeps the path from the root, so that a short move costs little."""

from ...._core.arrays import Ints
from ...runtime.struct import Struct, ints
from ..scans import Arities, scan_back, scan_forward
from .rope import EMPTY, MOST_HEIGHT, Ropes, at, join, nodes_of, share


class Cursor(Struct):
    """It rests on one piece, which has the nodes from `start` to `end`."""

    version: int = 0
    """Tells which tree the path is of. An address would not do, since those are reused."""
    path: Ints
    starts: Ints
    depth: int = 0
    piece: int = EMPTY
    start: int = 0
    end: int = 0

    def enter(self, root: int, version: int) -> None:
        """Leave the last tree for this one."""
        self.version, self.path[0], self.depth, self.end = version, root, 0, 0

    def seek(self, position: int) -> None:
        """Move to the piece that has this position."""
        path, starts, depth = self.path, self.starts, self.depth
        while not starts[depth] <= position < starts[depth] + at(path[depth]).size:
            depth -= 1
        while at(path[depth]).height:
            depth = self._down(depth, position >= starts[depth] + at(path[depth]).count)
        self._rest(depth)

    def subtree_end(self, position: int, arities: Arities) -> int:
        """Move from a subtree's start, in this piece, to its last piece. Return its end."""
        nodes = nodes_of(self.piece)
        end, needed = scan_forward(nodes, arities, position - self.start, len(nodes), 1)
        if needed == 0:
            return self.start + end
        path, depth = self.path, self.depth - 1
        while True:  # up, until the subtree ends in what lies to the right
            if not self.turns_right(depth):
                right = at(at(path[depth]).right)
                if needed + right.lowest <= 0:
                    break
                needed += right.surplus
            depth -= 1
        depth = self._down(depth, True)
        while at(path[depth]).height:
            left = at(at(path[depth]).left)
            passes = needed + left.lowest > 0
            needed += passes * left.surplus
            depth = self._down(depth, passes)
        self._rest(depth)
        nodes = nodes_of(self.piece)
        return self.start + scan_forward(nodes, arities, 0, len(nodes), needed)[0]

    def parent(self, position: int, arities: Arities) -> int:
        """Move from the node before a subtree, in this piece, to its parent, and return that."""
        nodes = nodes_of(self.piece)
        if nodes[position - 1 - self.start] < arities.first_leaf:
            return position - 1
        found, subtrees = scan_back(nodes, arities, position - self.start, 0, 0)
        if subtrees == 0:
            return self.start + found
        path, depth = self.path, self.depth - 1
        while True:  # up, until the parent is in what lies to the left
            if self.turns_right(depth):
                left = at(at(path[depth]).left)
                if subtrees <= left.surplus - left.lowest:
                    break
                subtrees -= left.surplus
            depth -= 1
        depth = self._down(depth, False)
        while at(path[depth]).height:
            right = at(at(path[depth]).right)
            passes = subtrees > right.surplus - right.lowest
            subtrees -= passes * right.surplus
            depth = self._down(depth, not passes)
        self._rest(depth)
        nodes = nodes_of(self.piece)
        return self.start + scan_back(nodes, arities, len(nodes), 0, subtrees)[0]

    def turns_right(self, depth: int) -> bool:
        """Whether the path takes the right of the fork at this depth."""
        return bool(self.starts[depth + 1] != self.starts[depth])

    def _down(self, depth: int, rightwards: bool) -> int:
        fork = at(self.path[depth])
        self.path[depth + 1] = fork.left + rightwards * (fork.right - fork.left)
        self.starts[depth + 1] = self.starts[depth] + rightwards * fork.count
        return depth + 1

    def _rest(self, depth: int) -> None:
        self.depth, self.piece, self.start = depth, self.path[depth], self.starts[depth]
        self.end = self.start + at(self.piece).size


def new_cursor() -> Cursor:
    """A cursor that is in no tree."""
    return Cursor(path=ints(MOST_HEIGHT + 1), starts=ints(MOST_HEIGHT + 1))


def replaced(ropes: Ropes, first: Cursor, last: Cursor, middle: int) -> int:
    """The cursors' rope, with `middle` in place of the pieces from one to the other."""
    fork = _parting(first, last)
    left = _rejoined(ropes, first, first.depth, fork + 1, middle, True, False)
    right = _rejoined(ropes, last, last.depth, fork + 1, EMPTY, False, True)
    return _rejoined(ropes, first, fork, 0, join(ropes, left, right), True, True)


def between(ropes: Ropes, first: Cursor, last: Cursor) -> int:
    """The pieces from one cursor to the other, as a rope."""
    fork = _parting(first, last)
    if first.start == last.start:
        return share(first.piece)
    left = _rejoined(ropes, first, first.depth, fork + 1, share(first.piece), False, True)
    right = _rejoined(ropes, last, last.depth, fork + 1, share(last.piece), True, False)
    return join(ropes, left, right)


def _parting(first: Cursor, last: Cursor) -> int:
    """The depth of the last rope that is on both paths."""
    depth = 0
    while depth < first.depth and first.starts[depth + 1] == last.starts[depth + 1]:
        depth += 1
    return depth


def _rejoined(
    ropes: Ropes, cursor: Cursor, depth: int, top: int, rope: int, lefts: bool, rights: bool
) -> int:
    """Go up the path from `depth` to `top`, joining to a rope what lies on the chosen sides."""
    for level in range(depth - 1, top - 1, -1):
        fork = at(cursor.path[level])
        if cursor.turns_right(level):
            rope = join(ropes, share(fork.left), rope) if lefts else rope
        elif rights:
            rope = join(ropes, rope, share(fork.right))
    return rope
