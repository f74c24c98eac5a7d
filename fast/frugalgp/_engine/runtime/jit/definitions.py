"""Compiles a user's definition from the kernels that the interpreter itself is made of."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from ...._core.function import Function
from ...._core.primitives import BUILT_IN
from ..native import BLOCK
from . import compiling
from .lanes import full, load, signature_of, store
from .twins import INT, WORD
from .unit import Unit, composed

_compiled: dict[tuple[int, str], Any] = {}


def compile_definition(function: Function, notify: Callable[[str], None]) -> int:
    """The address of a C function that takes the address of its first argument's block.

    The other arguments are in the blocks before that, and the result replaces the last of them.
    """
    if numba.config.DISABLE_JIT:
        return 0
    with compiling:
        if (key := (function.arity, repr(function.body))) not in _compiled:
            notify(f"Compiling the function {function.name}.")
            Unit.current, apply = Unit(), _on_stack(function)
            _compiled[key] = numba.cfunc(numba.void(INT), _nrt=False)(lambda top: apply(top))
        return int(_compiled[key].address)


def _on_stack(function: Function) -> Callable[[int], None]:
    def emit(builder: Any, top: Any, call: Callable[..., Any]) -> None:
        places = [builder.sub(top, WORD(4 * BLOCK * number)) for number in range(function.arity)]
        result = function.fold(
            [load(builder, place, WORD(4)) for place in places],
            lambda value: full(builder, float(np.float32(value))),
            lambda row, *parts: call(row.kernel, *parts),
        )
        store(builder, places[-1], result)

    rows = [BUILT_IN[node] for node in function.body if isinstance(node, str)]
    return composed({row.kernel: signature_of(row.arity) for row in rows}, emit)
