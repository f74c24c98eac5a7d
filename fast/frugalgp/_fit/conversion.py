"""Converts between trees, which see scaled columns, and formulas in the user's units."""

from collections.abc import Sequence

from .._core.alphabet import Alphabet
from .._core.primitives import ABS, ADD, EXP, LOG, MUL, OPCODES, PRIMITIVES, SQRT, SQUARE, SUB
from .._core.problem import Scaling
from .._formulas.algebra import split_terms
from .._formulas.nodes import Leaf, Nodes, Op, fold, joined
from .._formulas.protection import HIDDEN
from .rows import Rows

_LARGEST_CONSTANT = 1e38


def tree_terms(tree: bytes, alphabet: Alphabet, scalings: Sequence[Scaling]) -> list[Nodes]:
    """The parts that the tree adds or subtracts at its top, for which the engine fits weights."""
    stack: list[tuple[Nodes, list[Nodes]]] = []
    for opcode in reversed(tree):
        parts = [stack.pop() for _ in range(alphabet.arity(opcode))]
        if parts:
            nodes = joined(PRIMITIVES[opcode], *(part for part, _ in parts))
        elif opcode < alphabet.first_constant:
            column = opcode - alphabet.first_leaf
            shift, spread = scalings[column]
            nodes = (alphabet.names[column], shift, Op.SUB, spread, Op.DIV)
        else:
            nodes = (float(alphabet.constants[opcode - alphabet.first_constant]),)
        stack.append((nodes, parts[0][1] + parts[1][1] if opcode in (ADD, SUB) else [nodes]))
    return stack[0][1]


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
                longer = self._function(ADD, tree, code) if tree else code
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
        if op is Op.NEG:
            return self._function(MUL, self._constant(-1.0), *codes), None
        if op is Op.ABS and ABS not in self._alphabet.functions:
            return self._function(SQRT, self._power(codes[0], b"", 2.0)), None
        return self._function(OPCODES[HIDDEN.get(op, op).name], *codes), None

    def _power(self, base: bytes, exponent: bytes, value: float | None) -> bytes:
        if value is None or not 0 < value <= 16 or value % 0.5:
            return self._function(EXP, self._function(MUL, exponent, self._function(LOG, base)))
        if value <= 1:
            return base if value == 1 else self._function(SQRT, base)
        if value % 2 == 0 and SQUARE in self._alphabet.functions:
            return self._function(SQUARE, self._power(base, b"", value / 2))
        return self._function(MUL, base, self._power(base, b"", value - 1))

    def _function(self, opcode: int, *arguments: bytes) -> bytes:
        if opcode not in self._alphabet.functions:
            raise _Inexpressible
        return bytes([opcode]) + b"".join(arguments)
