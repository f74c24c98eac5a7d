"""The form that a user gives a formula: constants to fit, and parts to search for."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from .._core.errors import InputError
from .._core.function import Function
from .._core.nodes import Leaf, Nodes, Op, fold, joined, variables
from .._core.parsing import parse, unknown_calls
from .._core.problem import Problem, with_frame_names
from .._core.quoting import quote
from .parametrised import Parametrised, own_name

_MOST_CONSTANTS, _MOST_NODES = 40, 1000


@dataclass(frozen=True)
class Template:
    """In the nodes, a constant is its name, and a part is an operator of its own."""

    nodes: Nodes
    constants: tuple[str, ...]
    """Those that the formula is linear in, all at once, come first."""
    linear: int
    parts: tuple[Op, ...]

    @classmethod
    def parse(cls, text: str, problem: Problem, functions: Iterable[str | Function]) -> Self:
        """Read a template for this problem. It may call the definitions among the functions."""
        defined = {each.name: each for each in functions if isinstance(each, Function)}
        arities = unknown_calls(text) | {name: each.arity for name, each in defined.items()}
        calls = {name: Op(name, arity, tuple, tuple) for name, arity in arities.items()}

        def apply(op: Op, *parts: Nodes) -> Nodes:
            if op.name in defined and op is calls[op.name]:
                written: Nodes = defined[op.name].fold(parts, lambda value: (value,), _short)
                return written
            return _short(op, *parts)

        try:
            nodes = fold(parse(text, problem.names, calls), lambda leaf: (leaf,), apply)
        except InputError as error:
            raise InputError(f"In the template: {error}") from None
        numbered = tuple(name for name in variables(nodes) if re.fullmatch(r"x\d+", name))
        if not set(variables(nodes)) & set(problem.names):  # or else x0 is a constant
            columns = dict(zip(numbered, with_frame_names(numbered, problem), strict=True))
            nodes = tuple(columns.get(n, n) if isinstance(n, str) else n for n in nodes)
        names = [name for name in variables(nodes) if name not in problem.names]
        parts = tuple(op for op in calls.values() if op in nodes)
        _check(names, parts, problem)
        linear: list[str] = []
        for name in names:
            linear += [name] * (_degree(nodes, {*linear, name}) <= 1)
        return cls(nodes, (*linear, *(n for n in names if n not in linear)), len(linear), parts)

    def __reduce__(self) -> tuple[object, ...]:
        nodes = [self.parts.index(node) if node in self.parts else node for node in self.nodes]
        parts = [(part.name, part.arity) for part in self.parts]
        return _restored, (nodes, self.constants, self.linear, parts)

    def arguments(self, part: Op) -> Sequence[Nodes]:
        """What the part is first called with. Constants and other parts in them count as 1."""
        found: list[Sequence[Nodes]] = []

        def apply(op: Op, *given: Nodes) -> Nodes:
            found.extend([given] if op is part else [])
            return (1.0,) if op in self.parts else joined(op, *given)

        fold(self.nodes, lambda leaf: (1.0 if leaf in self.constants else leaf,), apply)
        return found[0]

    def filled(self, values: Sequence[float], bodies: Sequence[Nodes]) -> Parametrised:
        """The formula with these constants and parts. A body's arguments are `own_name(0)`, …"""
        forms = {
            op: Parametrised.of(b, f"{op.name} ") for op, b in zip(self.parts, bodies, strict=True)
        }

        def apply(op: Op, *given: Nodes) -> Nodes:
            if op not in forms:
                return joined(op, *given)
            bound: Mapping[object, Nodes] = {own_name(i): each for i, each in enumerate(given)}
            return tuple(new for node in forms[op].nodes for new in bound.get(node, (node,)))

        named = dict(zip(self.constants, values, strict=True))
        for form in forms.values():
            named.update(form.values)
        return Parametrised(fold(self.nodes, lambda leaf: (leaf,), apply), named)


def _restored(
    nodes: list[Op | Leaf | int],
    constants: tuple[str, ...],
    linear: int,
    parts: list[tuple[str, int]],
) -> Template:
    ops = tuple(Op(name, arity, tuple, tuple) for name, arity in parts)
    return Template(
        tuple(ops[n] if isinstance(n, int) else n for n in nodes), constants, linear, ops
    )


def _short(op: Op, *parts: Nodes) -> Nodes:
    if len(nodes := joined(op, *parts)) > _MOST_NODES:
        raise InputError(f"it may have at most {_MOST_NODES:,} nodes.")
    return nodes


def _check(constants: Sequence[str], parts: Sequence[Op], problem: Problem) -> None:
    if problem.target_name in constants:
        raise InputError(f"The template names the target, {quote(problem.target_name)}.")
    if not (constants or parts):
        raise InputError(
            "The template has no constant to fit and no part to search for. To score a formula "
            "as it is, use `frugalgp score --formula` or Model.of."
        )
    if len(constants) > _MOST_CONSTANTS:
        raise InputError(f"A template may have at most {_MOST_CONSTANTS} constants.")
    for part in parts:
        if part.name in problem.names or part.name in constants:
            raise InputError(
                f"The template calls {part.name}, and also has it as a value. "
                f"Write a product as {part.name}*(...)."
            )


def _degree(nodes: Nodes, names: Collection[str]) -> float:
    """The formula's degree as a polynomial in these names."""

    def apply(op: Op, *degrees: float) -> float:
        if op in (Op.ADD, Op.SUB, Op.NEG):
            return max(degrees)
        if op is Op.MUL or (op is Op.DIV and degrees[1] == 0):
            return sum(degrees)
        return math.inf if any(degrees) else 0.0

    return fold(nodes, lambda leaf: float(leaf in names), apply)
