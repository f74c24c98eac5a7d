"""Options for the fields of `Settings` and `Execution`, for any command that evolves trees."""

import argparse
import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from .._core.primitives import OPCODES
from .._core.settings import ENGINES, EVALUATIONS, LOSSES, SCHEMES, Execution, Settings
from .values import names, whole

Fields = TypeVar("Fields", Settings, Execution)

THREADS_HELP = "worker threads (default: one a core; 1 for numpy or reference under the GIL)"

# Each field's reader, placeholder and help. Defaults and ranges are the dataclasses' business.
_SETTINGS: dict[str, tuple[Callable[[str], object], str, str]] = {
    "population": (whole, "M", "trees in a generation"),
    "tournament": (whole, "K", "trees drawn to choose each parent"),
    "seed": (whole, "S", "fixes every random choice"),
    "max_nodes": (whole, "L", "no tree is ever larger than this"),
    "initial_nodes": (whole, "L", "start from uniformly random trees of about L nodes"),
    "functions": (names, "F,F,...", f"any of {', '.join(OPCODES)}"),
    "constant_range": (float, "R", "constants are drawn from -R to R"),
    "variable_share": (float, "SHARE", "the share of new leaves that are variables"),
    "elite": (whole, "COUNT", "how many of the best parents are copied unchanged"),
    "subtree_mutation": (float, "SHARE", "the share of children that get a random subtree"),
    "point_mutation": (float, "SHARE", "the share of children that get one node changed"),
    "insert_mutation": (float, "SHARE", "the share of children that get one function more"),
    "loss": (str, "|".join(LOSSES), "the error whose mean is the fitness"),
    "terms": (whole, "T", "fit an intercept, and weights for up to T top-level terms"),
    "parsimony": (float, "SHARE", "each node makes the fitness worse by this share"),
}


def add_settings_options(
    parser: argparse.ArgumentParser,
    defaults: Settings | None = None,
    only: Iterable[str] = (*_SETTINGS, "scale"),
) -> None:
    """Add an option for each of these fields. One that is not given is parsed as None."""
    group = parser.add_argument_group("what to evolve")
    for name in only:
        flag = "--" + name.replace("_", "-")
        if name == "scale":
            about = "rescale the columns, so that their units do not matter"
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=about)
            continue
        read, placeholder, about = _SETTINGS[name]
        if (default := getattr(defaults, name, None)) is not None:
            about += f" (default: {','.join(default) if name == 'functions' else default})"
        group.add_argument(flag, type=read, metavar=placeholder, help=about)


def add_execution_options(parser: argparse.ArgumentParser) -> None:
    """Add --threads, --engine, --evaluation and --scheme. Only --engine has a default here."""
    add = parser.add_argument_group("how to compute it (never changes a result)").add_argument
    add("--threads", type=whole, metavar="N", help=THREADS_HELP)
    about = "auto is jit where numba is installed, else numpy"
    add("--engine", choices=ENGINES, default="auto", help=about)
    add("--evaluation", choices=EVALUATIONS, help="auto is incremental where that pays")
    add(
        "--scheme",
        choices=SCHEMES,
        help="two-chains, a new run's default, holds at most M + 2N trees; fitness-first holds "
        "fewer, and two-populations 2M",
    )


def with_options(base: Fields, arguments: argparse.Namespace) -> Fields:
    """`base`, with each field that was given on the command line replaced."""
    given: dict[str, Any] = {
        field.name: value
        for field in dataclasses.fields(base)
        if (value := getattr(arguments, field.name, None)) is not None
    }
    return dataclasses.replace(base, **given)
