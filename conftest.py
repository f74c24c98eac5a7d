"""Compiles the jit engine ahead of the tests, so that no test's time or output includes it."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import pytest

from frugalgp._engine.engines import choose_engine
from frugalgp._engine.generation import jobs
from frugalgp._engine.generation.state import FlatWorker
from frugalgp._engine.scheme.interleaving import replay

SHARED_RUN = ["-m", "frugalgp", "run", "sextic", "--scheme", "shared", "--generations", "0"]
SEARCH = ["-c", "import frugalgp as f; f.fit(f.Problem.sextic(), generations=0, population=2)"]
COMPILING = "FRUGALGP_TESTS_COMPILING"  # names a folder that exists until the search is compiled


def start(arguments):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([sys.executable, *arguments], **quiet)


def compile_search(folder):
    with folder:
        start(SEARCH).wait()


def pytest_sessionstart(session):
    is_controller = not hasattr(session.config, "workerinput")
    if is_controller and choose_engine("auto") == "jit":
        paths = map(Path, session.config.args)
        if any(path.name == "tests" or "fit" in path.parts for path in paths):
            folder = tempfile.TemporaryDirectory()
            os.environ[COMPILING] = folder.name
            threading.Thread(target=compile_search, args=[folder]).start()
        with start(SHARED_RUN):
            jobs.load_jobs(FlatWorker, compiled=True)
            replay([[0, 0]], 1, [], compiled=True)


@pytest.fixture(autouse=True)
def search_is_compiled(request):
    """The search takes longest to compile. Conformance, which does not use it, runs meanwhile."""
    while request.path.parent.name != "conformance" and os.path.exists(os.getenv(COMPILING, "")):
        time.sleep(0.1)
