"""The threads of one process, which do the search's jobs."""

import itertools
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from .._core.population import Abandoned
from .._engine.engines import choose_engine
from .._engine.runtime.control import Control, Stopped
from .._engine.runtime.double_vectors import WIDTH
from .._engine.runtime.struct import ints
from .._engine.runtime.thread_pool import ThreadPool
from .._run.controls import Notify
from .language import Language, Packed
from .search import search_jobs
from .search.archive import Archive
from .search.deme import Deme, Task, Workspace, new_workspace

Work: TypeAlias = Callable[[Workspace], None]


class Workers:
    """Each piece of work has demes of its own, so which thread takes it changes nothing."""

    def __init__(
        self, language: Language, nodes: int, engine: str, threads: int, notify: Notify
    ) -> None:
        self._jobs = search_jobs.load_jobs(choose_engine(engine) == "jit", notify)
        self._control, self._nodes = Control(), nodes
        rows = len(language.rows) + WIDTH
        tables = language.grammar(), language.dimensions(), len(language.features)
        self._workspaces = [
            new_workspace(*tables, nodes, rows, self._control) for _ in range(threads)
        ]
        self._pool = ThreadPool(self._workspaces, self._control, None)

    def run(self, work: Sequence[Work], should_stop: Callable[[], bool]) -> None:
        """Do it all, or raise `Abandoned`. Either way, every archive is left whole."""
        pending, lock = iter(work), threading.Lock()

        def take_turns(space: Workspace) -> None:
            while True:
                with lock:
                    piece = next(pending, None)
                if piece is None:
                    return
                piece(space)

        self._control.stop = False
        try:
            self._pool.run(take_turns, should_stop, is_brief=False)
        except Stopped:
            raise Abandoned(None) from None

    def breed(self, deme: Deme, children: int) -> Work:
        """The work of making so many children."""
        return partial(self._do, search_jobs.breed, deme, deme.archive, (), children)

    def settle(self, deme: Deme, trees: Sequence[Packed]) -> Work:
        """The work of judging these trees, but for any that are too large."""
        room = len(self._workspaces[0].child.kind) - 1
        fitting = [tree for tree in trees if len(tree[0]) < room]
        return partial(self._do, search_jobs.settle, deme, deme.archive, fitting, 0)

    def merge(self, deme: Deme, source: Archive) -> None:
        """Have the deme take what is better from another's archive. It is quick."""
        self._do(search_jobs.merge, deme, source, (), 0, self._workspaces[0])

    def close(self) -> None:
        """End the threads."""
        self._pool.close()

    def _do(
        self,
        job: search_jobs.Job,
        deme: Deme,
        source: Archive,
        trees: Sequence[Packed],
        children: int,
        space: Workspace,
    ) -> None:
        task = Task(
            space=space,
            deme=deme,
            source=source,
            codes=np.concatenate([ints(0), *(codes for codes, _ in trees)]),
            numbers=np.concatenate([np.zeros(0), *(numbers for _, numbers in trees)]),
            starts=np.array([0, *itertools.accumulate(len(codes) for codes, _ in trees)], np.int64),
            children=children,
        )
        self._jobs[job](task)
