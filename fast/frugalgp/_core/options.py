"""Declares an option once, as a field of a dataclass, with its default, its range and its help.

The checks, the library's signatures and docstrings, and the command line's flags all come from it.
"""

import dataclasses
import inspect
import numbers
import textwrap
from collections.abc import Callable, Collection
from functools import partial, wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeAlias, TypeVar

from .errors import InputError

P = ParamSpec("P")
A = TypeVar("A")
R = TypeVar("R")
S = TypeVar("S")

Check: TypeAlias = Callable[[str, Any], object]
"""`check(name, value)` returns the value in its plain form, or raises `InputError`."""


class Option(NamedTuple):
    """What a field declares."""

    default: Any
    help: str
    check: Check | None
    metavar: str | None
    """What stands for the value in `--help`."""


def option(default: Any, help: str, check: Check | None = None, metavar: str | None = None) -> Any:
    """A field of a dataclass. If the default is None, so may the value be."""
    declared = Option(default, help, check, metavar)
    return dataclasses.field(default=default, metadata={"option": declared})


def options_of(declared: Any) -> dict[str, Option]:
    """The options of a dataclass, by name."""
    return {f.name: f.metadata["option"] for f in dataclasses.fields(declared) if f.metadata}


def like(declared: type, name: str, **changes: Any) -> Any:
    """A field with the option of another dataclass, perhaps with another default or help."""
    return option(*options_of(declared)[name]._replace(**changes))


def given(source: object, declared: type) -> dict[str, Any]:
    """The attributes of `source` that are options of `declared`, and are not None."""
    values = {name: getattr(source, name, None) for name in options_of(declared)}
    return {name: value for name, value in values.items() if value is not None}


def validate(instance: object) -> None:
    """Check every option of a frozen dataclass, and leave each in its plain form."""
    for name, declared in options_of(instance).items():
        value = getattr(instance, name)
        if declared.check and not (value is None and declared.default is None):
            object.__setattr__(instance, name, declared.check(name, value))


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, or say why it is not one from `low` to `high`."""
    if (
        not isinstance(value, bool)
        and isinstance(value, numbers.Integral)
        and low <= int(value) <= high
    ):
        return int(value)
    raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}.")


def real_number(name: str, value: object, low: float, high: float) -> float:
    """Return `value` as a float, or say why it is not one from `low` to `high`."""
    if isinstance(value, numbers.Real) and low <= float(value) <= high:
        return float(value)
    raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value`, unless it is not among the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def whole(low: int, high: int) -> Check:
    """The check for a whole number in this range."""
    return partial(whole_number, low=low, high=high)


def real(low: float, high: float) -> Check:
    """The check for a number in this range."""
    return partial(real_number, low=low, high=high)


def switch(name: str, value: object) -> bool:
    """The check for an option that is on or off."""
    return bool(value)


def takes(declared: Callable[P, A]) -> Callable[[Callable[[A], R]], Callable[P, R]]:
    """Make a function of one dataclass into a function of that dataclass's fields."""

    def decorate(function: Callable[[A], R]) -> Callable[P, R]:
        @wraps(function)
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            return function(declared(*args, **kwargs))

        _borrow_signature(call, declared)
        document(call, declared)
        return call

    return decorate


def method_takes(
    declared: Callable[P, A],
) -> Callable[[Callable[[S, A], R]], Callable[Concatenate[S, P], R]]:
    """`takes`, for a method."""

    def decorate(method: Callable[[S, A], R]) -> Callable[Concatenate[S, P], R]:
        @wraps(method)
        def call(self: S, /, *args: P.args, **kwargs: P.kwargs) -> R:
            return method(self, declared(*args, **kwargs))

        _borrow_signature(call, declared)
        return call

    return decorate


def _borrow_signature(function: Any, declared: Any) -> None:
    """Put the dataclass's fields in the place of the function's last parameter."""
    own, fields = inspect.signature(function), inspect.signature(declared).parameters.values()
    function.__signature__ = own.replace(parameters=[*[*own.parameters.values()][:-1], *fields])
    function.__annotations__ = {field.name: field.annotation for field in fields}
    function.__annotations__["return"] = own.return_annotation
    declared.__init__.__qualname__ = function.__qualname__  # which a TypeError gives as the culprit


def document(target: Any, declared: Any) -> None:
    """Write the options where the docstring says `{options}`, as numpydoc lists parameters."""
    entries = (
        f"{name} : default={field.default!r}\n"
        + textwrap.indent(textwrap.fill(f"{field.help[0].upper()}{field.help[1:]}.", 88), "    ")
        for name, field in options_of(declared).items()
    )
    target.__doc__ = inspect.cleandoc(target.__doc__ or "").replace("{options}", "\n".join(entries))
