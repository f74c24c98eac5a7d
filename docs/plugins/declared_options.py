"""Gives the API reference the signatures and docstrings that `_core/options.py` makes on import."""

import inspect
import pkgutil
import re
from typing import Any

import griffe


class DeclaredOptions(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring is None or "{options}" not in obj.docstring.value:
            return
        live = pkgutil.resolve_name(obj.path)
        text = re.sub(r"<function (\w+) at \w+>", r"\1", live.__doc__).replace("*", r"\*")
        obj.docstring.value = text.replace(" : default=", " : keyword, default=")
        if isinstance(obj, griffe.Function):
            parameters = inspect.signature(live).parameters.values()
            obj.parameters = griffe.Parameters(*map(_parameter, parameters))


def _parameter(live: inspect.Parameter) -> griffe.Parameter:
    """Without the default of a keyword, which the docstring gives."""
    default = "…" if live.kind is live.KEYWORD_ONLY else repr(live.default)
    return griffe.Parameter(
        live.name,
        kind=griffe.ParameterKind[live.kind.name.lower()],
        default=None if live.default is live.empty else default,
    )
