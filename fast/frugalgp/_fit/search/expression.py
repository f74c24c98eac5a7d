"""A candidate in normal form: sums of terms, each a coefficient times powers of its factors.

A factor is a variable, or a call whose arguments are sums. A bracket is the call of `GROUP`. So
`3*x/sqrt(1 - y**2)` is one term, with the coefficient 3, the factor x to the power 1, and a group
to the power −0.5. Node 0 is the call of the template. Its arguments are the template's constants,
as bare terms, and a sum for each part to be searched for. With no template, it is a group.

Only `parent` links the nodes, so an edit is an assignment or two. `arrange` then puts them in
prefix order again, which `end` and `shape` rely on.
"""

from ..._core.arrays import Doubles, Ints
from ..._engine.runtime.struct import Struct, ints
from .operations import ABS
from .scalars import Random, mixed
from .tape import NONE, doubles

SUM, TERM, VARIABLE, CALL = range(4)
FACTOR = 4  # either of the last two, for `pick`
GROUP, POW, FIRST_DEFINED = range(ABS + 1, ABS + 4)  # functions before these are tape operations
SPARE_NODES = 96  # beyond what `graft` may fill, for the few that any move adds


class Expression(Struct):
    """A tree, in arrays."""

    kind: Ints
    which: Ints
    """A factor's variable or function. For a sum or a term, the part of the template it is in."""
    number: Doubles
    """A term's coefficient, or a factor's exponent."""
    is_free: Ints
    """Whether the number is to be fitted."""
    parent: Ints
    end: Ints
    """The node after this one's subtree."""
    shape: Ints
    """A hash of the subtree, but for coefficients, free exponents and a factor's own exponent."""
    is_positive: Ints
    """For each variable, as the grammar has it."""
    count: int = 0
    focus: int = 0
    """A node that `arrange` keeps track of."""
    loss: float = 0.0

    def add(self, kind: int, parent: int, which: int, number: float) -> int:
        """A new node. A coefficient starts free, and an exponent fixed."""
        node, self.count = self.count, self.count + 1
        self.kind[node], self.parent[node], self.which[node] = kind, parent, which
        self.number[node], self.is_free[node] = number, kind == TERM
        self.end[node] = node + 1
        return node

    def add_term(self, total: int, coefficient: float) -> int:
        """A new term of a sum, with no factors yet."""
        return self.add(TERM, total, self.which[total], coefficient)

    def add_call(self, term: int, function: int, exponent: float) -> int:
        """A new factor of a term. Returns its first argument, an empty sum."""
        return self.add_argument(self.add(CALL, term, function, exponent))

    def add_argument(self, call: int) -> int:
        """A new, empty sum under a call that is a factor."""
        return self.add(SUM, call, self.which[self.parent[call]], 1.0)

    def has_room(self, nodes: int) -> bool:
        """Whether so many more nodes would leave the spare ones."""
        return self.count + nodes + SPARE_NODES <= len(self.kind)

    def remove(self, node: int) -> None:
        """Cut a subtree off."""
        self.parent[node] = NONE

    def is_leaf(self, node: int) -> bool:
        """Whether the node has no children. Such a term is a constant."""
        return bool(self.end[node] == node + 1)

    def has_one_child(self, node: int) -> bool:
        """Whether it has exactly one, which is then the next node."""
        return bool(self.end[node] > node + 1 and self.end[node + 1] == self.end[node])

    def calls(self, node: int, function: int) -> bool:
        """Whether the node is a factor that calls this function."""
        return bool(node > 0 and self.kind[node] == CALL and self.which[node] == function)

    def adopt(self, node: int, source: int) -> None:
        """Move all the children of `source` under `node`."""
        for child in range(source + 1, self.count):
            if self.parent[child] == source:
                self.parent[child] = node


def new_expression(nodes: int, is_positive: Ints) -> Expression:
    """An empty expression, with room for a move on trees of this many nodes."""
    room = 3 * nodes + 2 * SPARE_NODES
    return Expression(
        kind=ints(room),
        which=ints(room),
        number=doubles(room),
        is_free=ints(room),
        parent=ints(room),
        end=ints(room),
        shape=ints(room),
        is_positive=is_positive,
    )


def assign(tree: Expression, source: Expression) -> None:
    """Make the tree a copy of another."""
    tree.count, tree.focus, tree.loss = source.count, source.focus, source.loss
    for node in range(source.count):
        _copy_node(tree, node, source, node)
        tree.parent[node], tree.end[node] = source.parent[node], source.end[node]
        tree.shape[node] = source.shape[node]


def _copy_node(tree: Expression, node: int, source: Expression, original: int) -> None:
    tree.kind[node], tree.which[node] = source.kind[original], source.which[original]
    tree.number[node], tree.is_free[node] = source.number[original], source.is_free[original]


def graft(tree: Expression, parent: int, source: Expression, top: int) -> int:
    """Copy a term or a factor of an arranged tree under `parent`. With no room, a 1 stands in."""
    if not tree.has_room(source.end[top] - top):
        is_term = source.kind[top] == TERM
        return tree.add_term(parent, 1.0) if is_term else tree.add(VARIABLE, parent, 0, 0.0)
    first = tree.count
    for original in range(top, source.end[top]):
        node = first + original - top
        _copy_node(tree, node, source, original)
        tree.parent[node] = source.parent[original] - top + first
        tree.end[node] = source.end[original] - top + first
    tree.parent[first], tree.count = parent, first + source.end[top] - top
    return first


def arrange(tree: Expression, spare: Expression) -> None:
    """Put the nodes in prefix order, without those that were cut off."""
    assign(spare, tree)
    first, following, place = spare.end, spare.shape, tree.shape
    for node in range(spare.count):
        first[node] = NONE
    for node in range(spare.count - 1, 0, -1):
        if spare.parent[node] != NONE:
            following[node], first[spare.parent[node]] = first[spare.parent[node]], node
    node = count = tree.focus = 0
    while True:
        _copy_node(tree, count, spare, node)
        place[node], tree.parent[count] = count, place[spare.parent[node]] if node else NONE
        tree.focus = count if node == spare.focus else tree.focus
        count += 1
        if first[node] != NONE:
            node = first[node]
            continue
        while node and following[node] == NONE:
            node = spare.parent[node]
        if not node:
            break
        node = following[node]
    tree.count = count
    index(tree)


def index(tree: Expression) -> None:
    """Work out `end` and `shape` for nodes that are in prefix order."""
    for node in range(tree.count):
        tree.end[node], tree.shape[node] = node + 1, 0
        if tree.kind[node] <= TERM and tree.parent[node] > 0:  # it may be from another part
            above = tree.parent[node]
            tree.which[node] = tree.which[above if tree.kind[node] == TERM else tree.parent[above]]
    for node in range(tree.count - 1, 0, -1):
        kind, parent = tree.kind[node], tree.parent[node]
        tree.end[parent] = max(tree.end[parent], tree.end[node])
        shape = mixed(tree.shape[node], 4 * tree.which[node] + kind)
        tree.shape[node] = shape
        if kind >= VARIABLE:
            is_round = not tree.is_free[node] and abs(tree.number[node]) < 1e3
            shape = mixed(shape, int(4 * tree.number[node]) if is_round else 0)
        elif kind == SUM:  # the order of arguments matters
            shape = mixed(shape, tree.shape[parent]) - tree.shape[parent]
        tree.shape[parent] += shape


def pick(tree: Expression, kind: int, random: Random) -> int:
    """A node of this kind, other than a constant of the template, or `NONE`."""
    count = 0
    for node in range(1, tree.count):
        count += _is_of_kind(tree, node, kind)
    left = random.below(count)
    for node in range(1, tree.count):
        left -= _is_of_kind(tree, node, kind)
        if left < 0:
            return node
    return NONE


def _is_of_kind(tree: Expression, node: int, kind: int) -> int:
    if kind == FACTOR:
        return 1 if tree.kind[node] >= VARIABLE else 0
    return 1 if tree.kind[node] == kind and (kind != TERM or tree.parent[node] > 0) else 0


def pick_child(tree: Expression, node: int, random: Random) -> int:
    """One of a node's children, or `NONE`."""
    chosen, child, count = NONE, node + 1, 0
    while child < tree.end[node]:
        count += 1
        chosen = child if random.below(count) == 0 else chosen
        child = tree.end[child]
    return chosen
