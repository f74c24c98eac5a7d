from contextlib import ExitStack, closing

import pytest

from frugalgp import Execution, Problem, Settings
from frugalgp._engine.engines import choose_engine, open_population


@pytest.fixture(params=["numpy", "jit"])
def engine(request):
    if request.param == "jit" and choose_engine("auto") != "jit":
        pytest.skip("numba is not installed")
    return request.param


@pytest.fixture
def jit():
    if choose_engine("auto") != "jit":
        pytest.skip("numba is not installed")
    return "jit"


@pytest.fixture
def opened():
    """Opens populations from keywords of `Settings` and `Execution`, and closes them afterwards."""
    with ExitStack() as stack:

        def open_one(engine, problem=None, **options):
            how = {k: options.pop(k) for k in ("threads", "evaluation", "scheme") if k in options}
            execution = Execution(**{"engine": engine, "threads": 2, **how})
            population = open_population(
                problem or Problem.sextic(), Settings(**options), execution
            )
            return stack.enter_context(closing(population))

        yield open_one
