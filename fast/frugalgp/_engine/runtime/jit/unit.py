"""Compiles all the functions that an entry calls into one LLVM module.

Left to itself, numba optimises each function again inside every one of its callers, and generates
machine code each time. Doing both once halves the first compile.
"""

from collections.abc import Callable
from typing import Any

from numba import extending, types
from numba.core import compiler, registry
from numba.core.typing import templates


class Unit:
    """The functions compiled so far for one entry."""

    current: "Unit"

    def __init__(self) -> None:
        self._results: dict[object, Any] = {}
        self.library = registry.cpu_target.target_context.codegen().create_library("frugalgp")

    def compile(self, body: Callable[..., Any], arguments: Any, inline: bool) -> Any:
        """numba's result of compiling the function for these argument types."""
        arguments = tuple(map(types.unliteral, arguments))
        if (body, arguments) not in self._results:
            flags = compiler.Flags()
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            # Without numba's runtime, nothing is reference-counted or can allocate by accident.
            flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
            contexts = registry.cpu_target.typing_context, registry.cpu_target.target_context
            self._results[body, arguments] = compiler.compile_extra(
                *contexts, body, arguments, None, flags, {}, library=self.library
            )
        return self._results[body, arguments]


def redirect(original: Callable[..., Any], body: Callable[..., Any], inline: bool) -> None:
    """Have compiled calls of `original` run `body`, as part of the current unit."""

    class Template(templates.AbstractTemplate):  # type: ignore[misc]
        key = original

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return Unit.current.compile(body, arguments, inline).signature

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unit = Unit.current
        if context.active_code_library is not unit.library:  # the caller is the entry itself
            context.add_linking_libs([unit.library])
        result = unit.compile(body, signature.args, inline)
        return context.call_internal(builder, result.fndesc, signature, values)

    templates.infer_global(original, types.Function(Template))
    extending.lower_builtin(original, types.VarArg(types.Any))(lower)
