"""Converts between trees, which see scaled columns, and formulas in the user's units."""

from collections.abc import Sequence

from .._core.alphabet import Alphabet, Row
from .._core.function import Function
from .._core.nodes import Leaf, Nodes, Op, fold, joined
from .._core.primitives import ADD, SUB
from .._core.problem import Scaling
from .._formulas.algebra import split_terms
from .._formulas.protection import HIDDEN
from .rows import Rows

_LARGEST_CONSTANT = 1e38
_MOST_WRITTEN_NODES = 5000  # far more than any formula may have, so such a part is left out


def tree_terms(tree: bytes, alphabet: Alphabet, scalings: Sequence[Scaling]) -> list[Nodes]:
    """The parts that the tree adds or subtracts at its top, for which the engine fits weights."""
    stack: list[tuple[Nodes, list[Nodes]]] = []
    for opcode in reversed(tree):
        parts = [stack.pop() for _ in range(alphabet.arity(opcode))]
        if parts:
            nodes = _applied(alphabet.rows[opcode], *(part for part, _ in parts))
        elif opcode < alphabet.first_constant:
            column = opcode - alphabet.first_leaf
            shift, spread = scalings[column]
            nodes = (alphabet.names[column], shift, Op.SUB, spread, Op.DIV)
        else:
            nodes = (float(alphabet.constants[opcode - alphabet.first_constant]),)
        stack.append((nodes, parts[0][1] + parts[1][1] if opcode in (ADD, SUB) else [nodes]))
    return stack[0][1]


def _applied(row: Row, *arguments: Nodes) -> Nodes:
    """A tree's function in a formula, which holds a definition written out."""
    if isinstance(row, Function):
        written: Nodes = row.fold(arguments, lambda value: (value,), _applied)
        if len(written) > _MOST_WRITTEN_NODES:  # nested calls repeat their arguments
            return (0.0,)
        return written
    assert isinstance(row, Op)
    if row is Op.POW:
        return (*arguments[0], Op.ABS, *arguments[1], Op.POW)
    return joined(row, *arguments)


class _Inexpressible(Exception):
    """A term needs a function that is not in use, or a constant for which there is no room."""


class TreeWriter:
    """Writes formulas as trees, gathering the constants that those need."""

    def __init__(self, rows: Rows, alphabet: Alphabet, scalings: Sequence[Scaling]) -> None:
        self._alphabet = alphabet
        self._scalings = dict(zip(alphabet.names, scalings, strict=True))
        self._columns = {
            name: (rows.columns[name] - shift) / spread
            for name, (shift, spread) in self._scalings.items()
        }
        self.constants: list[float] = []

    def write(self, nodes: Nodes, max_nodes: int) -> bytes:
        """The sum of as many of the formula's terms as can be written; empty if none can."""
        tree = b""
        for term in split_terms(fold(nodes, self._unscaled, joined), self._columns):
            try:
                code = fold(term, self._leaf, self._apply)[0]
                longer = self._function("add", tree, code) if tree else code
            except _Inexpressible:
                continue
            tree = longer if len(longer) <= max_nodes else tree
        return tree

    def _unscaled(self, leaf: Leaf) -> Nodes:
        if isinstance(leaf, float):
            return (leaf,)
        shift, spread = self._scalings[leaf]
        return (leaf, spread, Op.MUL, shift, Op.ADD)

    def _leaf(self, leaf: Leaf) -> tuple[bytes, float | None]:
        """Each part is its code, and its value if it is a constant."""
        if isinstance(leaf, str):
            return bytes([self._alphabet.first_leaf + self._alphabet.names.index(leaf)]), None
        return self._constant(leaf), leaf

    def _constant(self, value: float) -> bytes:
        if value not in self.constants:
            is_full = len(self.constants) == len(self._alphabet.constants)
            if is_full or abs(value) > _LARGEST_CONSTANT:
                raise _Inexpressible
            self.constants.append(value)
        return bytes([self._alphabet.first_constant + self.constants.index(value)])

    def _apply(self, op: Op, *parts: tuple[bytes, float | None]) -> tuple[bytes, None]:
        codes = [code for code, _ in parts]
        if op is Op.POW:
            return self._power(codes[0], *parts[1]), None
        if op is Op.NEG and not self._has("neg"):
            return self._function("mul", self._constant(-1.0), *codes), None
        if op is Op.ABS and not self._has("abs"):
            return self._function("sqrt", self._power(codes[0], b"", 2.0)), None
        return self._function(HIDDEN.get(op, op).name, *codes), None

    def _power(self, base: bytes, exponent: bytes, value: float | None) -> bytes:
        if value is None or not 0 < value <= 16 or value % 0.5:
            if self._has("pow"):
                return self._function("pow", base, exponent)
            product = self._function("mul", exponent, self._function("log", base))
            return self._function("exp", product)
        if value <= 1:
            return base if value == 1 else self._function("sqrt", base)
        if value % 2 == 0 and self._has("square"):
            return self._function("square", self._power(base, b"", value / 2))
        return self._function("mul", base, self._power(base, b"", value - 1))

    def _has(self, name: str) -> bool:
        return name in self._alphabet.opcodes

    def _function(self, name: str, *arguments: bytes) -> bytes:
        if not self._has(name):
            raise _Inexpressible
        return bytes([self._alphabet.opcodes[name]]) + b"".join(arguments)
