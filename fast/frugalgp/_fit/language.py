"""What the search may write for one table, and how its trees become formulas and back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from .._core.arrays import Doubles, Ints
from .._core.function import Function
from .._core.nodes import Leaf, Nodes, Op, fold, joined, printed_size, variables
from .._formulas.protection import show_everywhere
from .._formulas.sums import total, write_sum
from .calls import nesting, with_implied
from .features import Feature, features_of, scale_of
from .parametrised import Parametrised, own_name
from .rows import Rows
from .search.archive import packed, unpacked
from .search.dimensions import Dimensions
from .search.expression import CALL, GROUP, POW, SUM, TERM, VARIABLE
from .search.grammar import Grammar, Variables
from .search.operations import NAMES
from .search.recording import ARGUMENT, BIND, COLUMN
from .tape_programs import Program, packed_programs, program_of
from .template import Template
from .units import Units, search_tables

Packed: TypeAlias = tuple[Ints, Doubles]
"""A tree's codes and numbers."""
_Node: TypeAlias = tuple[int, int, float, Sequence["_Node"]]  # kind, which, number and children

_OTHERS = ("min", "max", "less", "if")
_MOST_ZEROS = 0.1  # as a share of a column that counts as positive


@dataclass(frozen=True)
class Language:
    """Functions are numbered as `expression` says: the tape's, `GROUP`, `POW`, then the rest."""

    rows: Rows
    functions: Sequence[str | Function]
    max_nesting: int | None
    units: Units | None
    template: Template | None

    @cached_property
    def features(self) -> list[Feature]:
        """The columns of every sample."""
        if self.template is None:
            return list(features_of(self.rows, self.units is not None))
        names = [name for name in variables(self.template.nodes) if name in self.rows.columns]
        return [Feature(name) for name in names or list(self.rows.columns)[:1]]

    @cached_property
    def columns(self) -> Doubles:
        """Their values, one feature a row."""
        return np.array([self.rows.predict(feature.nodes) for feature in self.features])

    @cached_property
    def target_scale(self) -> float:
        """What the search's target is divided by."""
        return scale_of(self.rows.target) if self.template is None else 1.0

    @cached_property
    def allowed(self) -> list[int]:
        """The functions that moves may call."""
        return [number for number, name in enumerate(self._names) if name in self.functions]

    def grammar(self) -> Grammar:
        """The rules, for the search."""
        template, names = self.template, with_implied(self.functions)
        bodies, allowed = self._bodies, {GROUP, *self.allowed}
        arities = [len(variables(b)) if isinstance(n, str) else n.arity for n, b in self._pairs]
        programs = [self._program(number, body) for number, body in enumerate(bodies)]
        sizes = [printed_size(body) - arity for body, arity in zip(bodies, arities, strict=True)]
        own_size = len(template.nodes) - self._template_leaves() if template else 0
        return Grammar(
            variables=self._variables(),
            programs=packed_programs([*programs, self._root_program()]),
            arities=np.array([a * (n in allowed) for n, a in enumerate(arities)], np.int64),
            sizes=np.array(
                [*(max(s, n != GROUP) for n, s in enumerate(sizes)), own_size], np.int64
            ),
            depths=np.array([nesting(body) for body in bodies], np.int64),
            can_add="add" in names or "sub" in names,
            can_multiply="mul" in names,
            can_divide="div" in names,
            can_square="square" in names,
            can_root="sqrt" in names,
            can_power="pow" in names,
            max_nesting=1 << 30 if self.max_nesting is None else self.max_nesting,
            constants=len(template.constants) if template else 0,
            linear_constants=template.linear if template else 0,
            has_template=template is not None,
        )

    def dimensions(self) -> Dimensions:
        """The units, for the search. A part of a template may have any dimension of its own."""
        if self.units is None:
            return search_tables(np.zeros((len(self._variable_nodes), 0)), self._starts, None)
        vectors = np.nan_to_num([self.units.of(nodes) for nodes in self._variable_nodes])
        return search_tables(vectors, self._starts, None if self.template else self.units.target)

    def first_tree(self) -> Packed:
        """A constant, or the template with 1 for each unknown."""
        constants = len(self.template.constants) if self.template else 0
        sums = [(SUM, part, 1.0, [(TERM, part, 1.0, ())]) for part in range(len(self._starts) - 1)]
        return self._packed([*[(TERM, 0, 1.0, ())] * constants, *sums])

    def read(self, nodes: Nodes) -> Packed | None:
        """A formula as a tree, or None if it has a function or a column that the search lacks."""
        try:
            whole = fold((*nodes, self.target_scale, Op.DIV), self._read_leaf, self._read_call)
            return self._packed([whole])
        except (ValueError, RecursionError):
            return None

    def write(self, codes: Ints, numbers: Doubles) -> tuple[list[float], list[Nodes]]:
        """A tree's template constants, and the formula of each part."""
        fields = [unpacked(code) for code in codes.tolist()]
        children: list[list[int]] = [[] for _ in fields]
        for node, (*_, parent) in enumerate(fields[1:], 1):
            children[parent].append(node)
        values: list[float] = numbers.tolist()
        written: dict[int, Nodes] = {}
        for node in range(len(fields) - 1, 0, -1):
            kind, _, which, parent = fields[node]
            if kind == VARIABLE:
                written[node] = self._leaves[which]
            elif kind == CALL:
                written[node] = _applied(self._bodies[which], [written[c] for c in children[node]])
            elif kind == SUM:
                scale = self.target_scale if parent == 0 else 1.0
                bases = sorted(
                    {written[f] for t in children[node] for f in children[t]}, key=self._order
                )
                terms = [
                    (
                        tuple(sorted((bases.index(written[f]), values[f]) for f in children[t])),
                        values[t] * scale,
                    )
                    for t in children[node]
                ]
                written[node] = write_sum(total(terms), bases)
        constants = [values[node] for node in children[0] if fields[node][0] == TERM]
        return constants, [written[node] for node in children[0] if fields[node][0] == SUM]

    def form(self, codes: Ints, numbers: Doubles) -> Parametrised:
        """A tree's whole formula, not simplified."""
        constants, parts = self.write(codes, numbers)
        return (
            self.template.filled(constants, parts) if self.template else Parametrised.of(parts[0])
        )

    def part_columns(self, part: int) -> dict[str, Doubles]:
        """The values of the names in a part's formula, as far as they are known."""
        arguments = self._variable_nodes[self._starts[part] : self._starts[part + 1]]
        return {own_name(i): self.rows.predict(nodes) for i, nodes in enumerate(arguments)}

    def _order(self, base: Nodes) -> tuple[int, int, str]:
        """Columns come first, in the table's order."""
        return len(base), self._leaves.index(base) if base in self._leaves else -1, repr(base)

    @cached_property
    def _names(self) -> list[str | Function]:
        defined = [function for function in self.functions if isinstance(function, Function)]
        return [*NAMES[:GROUP], "", "pow", *_OTHERS, *defined]

    @cached_property
    def _bodies(self) -> list[Nodes]:
        """Each function as a formula of `own_name(0)`, …"""
        arguments = [(own_name(index),) for index in range(4)]

        def body(name: str | Function) -> Nodes:
            if isinstance(name, Function):
                nodes: Nodes = name.fold(arguments, lambda value: (value,), joined)
                return nodes
            op = getattr(Op, name.upper()) if name else None
            return arguments[0] if op is None else joined(op, *arguments[: op.arity])

        return [body(name) for name in self._names]

    @property
    def _pairs(self) -> Iterator[tuple[str | Function, Nodes]]:
        return zip(self._names, self._bodies, strict=True)

    def _program(self, function: int, body: Nodes) -> Program:
        """A definition and `pow` keep the protection that takes a magnitude."""
        if function < POW:
            return ()
        return program_of(show_everywhere(body), lambda name: ((ARGUMENT, int(name[1:])),))

    def _root_program(self) -> Program:
        if (template := self.template) is None:
            return ((ARGUMENT, 0),)
        columns = [feature.name for feature in self.features]

        def name(name: str) -> Program:
            if name in columns:
                return ((COLUMN, columns.index(name)),)
            return ((ARGUMENT, template.constants.index(name)),)

        def part(op: Op, given: Sequence[Program]) -> Program | None:
            if op not in template.parts:
                return None
            number = template.parts.index(op)
            bindings = [(BIND, self._starts[number] + i) for i in reversed(range(op.arity))]
            steps = [step for program in given for step in program]
            return (*steps, *bindings, (ARGUMENT, len(template.constants) + number))

        return program_of(template.nodes, name, part)

    def _template_leaves(self) -> int:
        """The template's nodes that a tree holds as well, or has others in place of."""
        assert self.template is not None
        return len(self.template.constants) + sum(1 + op.arity for op in self.template.parts)

    @cached_property
    def _starts(self) -> list[int]:
        if self.template is None:
            return [0, len(self.features)]
        return list(accumulate([len(self.features), *(op.arity for op in self.template.parts)]))

    @cached_property
    def _variable_nodes(self) -> list[Nodes]:
        """Each variable as a formula of the columns."""
        nodes = [feature.nodes for feature in self.features]
        if (template := self.template) is not None:
            nodes += [each for part in template.parts for each in template.arguments(part)]
        return nodes

    @cached_property
    def _leaves(self) -> list[Nodes]:
        """Each variable as a part's formula has it."""
        parts = self.template.parts if self.template else ()
        arguments: list[Nodes] = [(own_name(i),) for part in parts for i in range(part.arity)]
        return [feature.nodes for feature in self.features] + arguments

    def _variables(self) -> Variables:
        values = np.nan_to_num([self.rows.predict(nodes) for nodes in self._variable_nodes])
        zeros = (values == 0).mean(axis=1)
        sizes = np.sort(np.abs(values), axis=1)
        middle = ((1 + zeros) / 2 * (len(self.rows) - 1)).astype(int)
        typical = sizes[np.arange(len(sizes)), middle]
        shifts = [2 * bool(feature.shift) for feature in self.features]
        extras = shifts + [len(nodes) - 1 for nodes in self._variable_nodes[len(shifts) :]]
        return Variables(
            sizes=np.array(extras, np.int64) + 1,
            is_positive=((values >= 0).all(axis=1) & (zeros <= _MOST_ZEROS)).astype(np.int64),
            is_nonzero=(zeros == 0).astype(np.int64),
            typical=np.where(typical > 0, typical, 1.0),
            starts=np.array(self._starts, np.int64),
        )

    def _read_leaf(self, leaf: Leaf) -> _Node:
        if isinstance(leaf, float):
            return _sum((TERM, 0, leaf, ()))
        index = [feature.name for feature in self.features].index(leaf)
        _, shift, scale = self.features[index]
        term = (TERM, 0, scale, [(VARIABLE, index, 1.0, ())])
        return _sum(term, (TERM, 0, shift, ())) if shift else _sum(term)

    def _read_call(self, op: Op, *sums: _Node) -> _Node:
        first, last = sums[0], sums[-1]
        if op in (Op.ADD, Op.SUB, Op.NEG):
            sign = 1.0 if op is Op.ADD else -1.0
            signed = [(TERM, 0, sign * number, factors) for _, _, number, factors in last[3]]
            return _sum(*([] if op is Op.NEG else first[3]), *signed)
        if op in (Op.MUL, Op.DIV):
            powers = [(first, 1.0), (last, 1.0 if op is Op.MUL else -1.0)]
        elif op is Op.SQRT:
            powers = [(first, 0.5)]
        elif op is Op.POW and len(last[3]) == 1 and not last[3][0][3]:
            powers = [(first, last[3][0][2])]
        else:
            return _sum((TERM, 0, 1.0, [(CALL, self._names.index(op.name), 1.0, sums)]))
        return _sum((TERM, 0, 1.0, [(CALL, GROUP, power, [base]) for base, power in powers]))

    def _packed(self, arguments: Sequence[_Node]) -> Packed:
        codes: list[int] = []
        numbers: list[float] = []
        pending: list[tuple[_Node, int]] = [((CALL, len(self._names), 1.0, arguments), -1)]
        while pending:
            (kind, which, number, children), parent = pending.pop()
            pending += [(child, len(codes)) for child in reversed(children)]
            codes.append(packed(kind, int(kind == TERM or number % 0.5 != 0), which, parent))
            numbers.append(number)
        return np.array(codes, np.int64), np.array(numbers)


def _sum(*terms: _Node) -> _Node:
    return SUM, 0, 1.0, terms


def _applied(body: Nodes, arguments: Sequence[Nodes]) -> Nodes:
    bound: dict[object, Nodes] = {own_name(index): each for index, each in enumerate(arguments)}
    return tuple(new for node in body for new in bound.get(node, (node,)))
