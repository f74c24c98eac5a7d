"""Builds a formula as a SymPy expression."""

import operator
from typing import Any

from .._core.errors import InputError, missing_extra
from .nodes import Leaf, Nodes, Op, fold
from .programs import is_small_whole, sympy_function


def to_sympy(nodes: Nodes) -> Any:
    """The expression that `programs.write_sympy` spells out."""
    try:
        import sympy as sp
    except ImportError:
        raise missing_extra("A SymPy expression", "sympy") from None

    operations: dict[Op, Any] = {
        Op.ADD: operator.add,
        Op.SUB: operator.sub,
        Op.MUL: operator.mul,
        Op.DIV: operator.truediv,
        Op.POW: operator.pow,
        Op.NEG: operator.neg,
        Op.PDIV: lambda a, b: sp.Piecewise((1, sp.Eq(b, 0)), (a / b, True)),
        Op.PLOG: lambda a: sp.Piecewise((0, sp.Eq(a, 0)), (sp.log(sp.Abs(a)), True)),
    }

    def leaf(node: Leaf) -> Any:
        if isinstance(node, str):
            return sp.Symbol(node, real=True)
        return sp.Integer(int(node)) if is_small_whole(node) else sp.Float(node, 17)

    def apply(op: Op, *arguments: Any) -> Any:
        return (operations.get(op) or getattr(sp, sympy_function(op)))(*arguments)

    try:
        return fold(nodes, leaf, apply)
    except RecursionError:
        raise InputError("The formula nests too deeply for SymPy.") from None
