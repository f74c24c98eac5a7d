"""Compiles the jit engine before any test starts, so that no test's time or output includes it."""

from frugalgp._engine.engines import choose_engine
from frugalgp._engine.generation import jobs
from frugalgp._engine.generation.state import FlatWorker, SharedWorker
from frugalgp._engine.scheme.interleaving import replay


def pytest_sessionstart(session):
    is_controller = not hasattr(session.config, "workerinput")
    if is_controller and choose_engine("auto") == "jit":
        for kind in (FlatWorker, SharedWorker):
            jobs.load_jobs(kind, compiled=True)
        replay([[0, 0]], 1, [], compiled=True)
