"""Compiles the jit engine before any test starts, so that no test's time or output includes it."""

import subprocess
import sys

from frugalgp._engine.engines import choose_engine
from frugalgp._engine.generation import jobs
from frugalgp._engine.generation.state import FlatWorker
from frugalgp._engine.scheme.interleaving import replay

SHARED_RUN = ["-m", "frugalgp", "run", "sextic", "--scheme", "shared", "--generations", "0"]


def pytest_sessionstart(session):
    is_controller = not hasattr(session.config, "workerinput")
    if is_controller and choose_engine("auto") == "jit":
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([sys.executable, *SHARED_RUN], **quiet):  # on another core
            jobs.load_jobs(FlatWorker, compiled=True)
            replay([[0, 0]], 1, [], compiled=True)
