"""Opens a `Population` on the engine that was asked for."""

import importlib
from collections.abc import Callable

from .._core.errors import missing_extra
from .._core.float_mode import standard_arithmetic
from .._core.population import Population
from .._core.problem import Problem
from .._core.settings import Execution, Settings


def choose_engine(requested: str) -> str:
    """The engine that `Execution.engine` comes to on this installation."""
    if requested not in ("auto", "jit"):
        return requested
    try:
        importlib.import_module("numba")
    except ImportError as error:
        if requested == "jit":
            raise missing_extra(f"The jit engine ({error})", "jit") from None
        return "numpy"
    return "jit"


@standard_arithmetic()
def open_population(
    problem: Problem,
    settings: Settings,
    execution: Execution,
    notify: Callable[[str], None] = lambda message: None,
) -> Population:
    """An empty population. `notify` hears of any long wait, such as a first compile."""
    engine = choose_engine(execution.engine)
    if engine == "reference":
        from .reference_population import ReferencePopulation

        return ReferencePopulation(problem, settings, execution)
    from .generation.schemes import SCHEMES

    return SCHEMES[execution.scheme](problem, settings, execution, engine == "jit", notify)
