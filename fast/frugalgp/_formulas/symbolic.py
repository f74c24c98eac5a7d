"""Builds a formula as a SymPy expression."""

import operator
from typing import Any

from .._core.errors import InputError, missing_extra
from .._core.primitives import ATOM
from .nodes import Leaf, Nodes, Op, fold
from .programs import is_small_whole
from .protection import HIDDEN


def to_sympy(nodes: Nodes) -> Any:
    """The expression that `programs.write_sympy` spells out."""
    try:
        import sympy as sp

        from . import sympy_functions
    except ImportError:
        raise missing_extra("A SymPy expression", "sympy") from None

    def leaf(node: Leaf) -> Any:
        if isinstance(node, str):
            return sp.Symbol(node, real=True)
        return sp.Integer(int(node)) if is_small_whole(node) else sp.Float(node, 17)

    def apply(op: Op, *arguments: Any) -> Any:
        module = operator if op.level < ATOM else sympy_functions if op in HIDDEN else sp
        return getattr(module, op.sympy)(*arguments)

    try:
        return fold(nodes, leaf, apply)
    except RecursionError:
        raise InputError("The formula nests too deeply for SymPy.") from None
