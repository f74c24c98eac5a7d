"""A tree that has left its population, and how it is written out."""

import io
import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, SupportsFloat

from .alphabet import Alphabet
from .arrays import Bytes
from .primitives import ATOM, PRIMITIVES, PRODUCT, SUM, Op
from .quoting import quote
from .settings import MAX_NODES, whole_number

_CHUNK = 1 << 16
OMITTED = "..."

# An operator needs brackets in a place that binds more tightly than it does. A right argument
# binds more tightly than a left one, since float arithmetic is not associative.
ANYWHERE, PRODUCT_RIGHT = SUM, PRODUCT + 1


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """One expression. `len` gives its node count, and `str` the whole of it as a formula."""

    code: Bytes
    """The opcodes in prefix order (spec, section 2). Read-only."""
    _alphabet: Alphabet

    def __post_init__(self) -> None:
        self.code.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()  # a copied or unpickled array is writable again

    def text(self, max_nodes: int | None = None) -> str:
        """The formula. Past the first `max_nodes` nodes, each argument is shown as "..."."""
        return TreePrinter(self, max_nodes).subtree()

    def __len__(self) -> int:
        return len(self.code)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Tree of {len(self):,} nodes: {self.text(25)}>"


class TreePrinter:
    """Reads a tree's nodes once, in order, and writes subtrees with only the brackets they need."""

    def __init__(
        self, tree: Tree, max_nodes: int | None, variables: Iterable[str] | None = None
    ) -> None:
        if max_nodes is not None:
            whole_number("max_nodes", max_nodes, 0, MAX_NODES)
        alphabet, code = tree._alphabet, tree.code[:max_nodes]
        self._first_leaf = alphabet.first_leaf
        variables = map(quote, alphabet.names) if variables is None else variables
        self._leaves = [*variables, *map(number, alphabet.constants)]
        chunks = (code[at : at + _CHUNK].tobytes() for at in range(0, len(code), _CHUNK))
        self._opcodes = itertools.chain.from_iterable(chunks)
        self.next: int | None = next(self._opcodes, None)
        """The opcode that is read next, or None past the last that may be."""

    def skip(self) -> None:
        """Pass over one node."""
        self.next = next(self._opcodes, None)

    def subtree(self, place: int = ANYWHERE) -> str:
        """Read the subtree that starts at `next`, and write it for such a place."""
        text = io.StringIO()
        pending: list[str | int] = [place]  # text to write, or the place of an argument to read
        while pending:
            item = pending.pop()
            if isinstance(item, str):
                text.write(item)
            elif self.next is None:
                text.write(OMITTED)
            else:
                if self.next >= self._first_leaf:
                    text.write(self._leaves[self.next - self._first_leaf])
                else:
                    pending += _PARTS[self.next][item]
                self.skip()
        return text.getvalue()


def number(value: SupportsFloat) -> str:
    """A float32 or a float64, with the fewest digits that give it back."""
    text = str(value)
    return f"({text})" if text.startswith("-") else text


def _parts(op: Op, place: int) -> tuple[str | int, ...]:
    """What a function comes to in a place, last part first."""
    if op.level == ATOM:
        return ")", *(ANYWHERE, ", ") * (op.arity - 1), ANYWHERE, f"{op.symbol}("
    parts = (op.level + 1, f" {op.symbol} ", op.level)
    return (")", *parts, "(") if place > op.level else parts


_PARTS = [[_parts(op, place) for place in range(ATOM + 1)] for op in PRIMITIVES]
