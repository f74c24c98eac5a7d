"""Compiles the jit engine before any test starts, so that no test's time or output includes it."""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from frugalgp._engine.engines import choose_engine
from frugalgp._engine.generation import jobs
from frugalgp._engine.generation.state import FlatWorker
from frugalgp._engine.scheme.interleaving import replay

SHARED_RUN = ["-m", "frugalgp", "run", "sextic", "--scheme", "shared", "--generations", "0"]
SEARCH = ["-c", "import frugalgp as f; f.fit(f.Problem.sextic(), generations=0, population=2)"]


def pytest_sessionstart(session):
    is_controller = not hasattr(session.config, "workerinput")
    if is_controller and choose_engine("auto") == "jit":
        paths = map(Path, session.config.args)
        may_fit = any(path.name == "tests" or "fit" in path.parts for path in paths)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with ExitStack() as others:  # on other cores
            for arguments in [SHARED_RUN, SEARCH] if may_fit else [SHARED_RUN]:
                others.enter_context(subprocess.Popen([sys.executable, *arguments], **quiet))
            jobs.load_jobs(FlatWorker, compiled=True)
            replay([[0, 0]], 1, [], compiled=True)
