"""Functions that a user defines in terms of the built-in ones (section 15)."""

from collections.abc import Sequence

from ..arithmetic import Values, f32s
from ..trees import ARITHMETIC, Function
from .extra_functions import EXTRA
from .functions import UNARY

BUILT_IN = {function.name: function for function in (*ARITHMETIC, *UNARY, *EXTRA)}


def define(name: str, arity: int, body: Sequence[str | int | float]) -> Function:
    """The body is in postfix order, and has functions' names, arguments' numbers and constants."""

    def apply(arguments: Sequence[Values]) -> Values:
        stack: list[Values] = []
        for node in body:
            if isinstance(node, str):
                function = BUILT_IN[node]
                stack[-function.arity :] = [function.apply(stack[-function.arity :])]
            elif isinstance(node, int):
                stack.append(arguments[node])
            else:
                stack.append(f32s([node]) * len(arguments[0]))
        return stack[0]

    return Function(name, arity, apply)
