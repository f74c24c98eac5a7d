"""The worker threads, which last as long as their population."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._core.errors import OutOfMemoryError
from ..._core.float_mode import standard_arithmetic
from .control import Bell, Control, Stopped

_POLL_SECONDS = 0.05


class ThreadPool:
    """Runs one job at a time on every worker. The first failure stops the rest and is raised."""

    def __init__(
        self, workers: Sequence[object], control: Control, linger: Callable[[Bell], None] | None
    ) -> None:
        self._workers, self._control, self._linger = workers, control, linger
        self._bells = [Bell() for _ in workers]
        self._is_brief = False
        self._tasks = [queue.SimpleQueue[Callable[[], None] | None]() for _ in workers]
        self._reports = queue.SimpleQueue[float]()
        self._threads: list[threading.Thread] = []
        self._failures: list[BaseException] = []

    def fail(self, error: BaseException) -> None:
        """Stop every worker, and have the job raise this."""
        self._failures.append(error)
        self._control.stop = True

    def run(
        self, job: Callable[[Any], None], should_stop: Callable[[], bool], is_brief: bool
    ) -> float:
        """Do a job on every worker, and return the processor time that it took.

        The calling thread stands in for worker 0 in a brief job, which saves waking a thread.
        In a long one it stays free to handle signals and to ask `should_stop`.
        """
        first, self._is_brief = 1 if is_brief else 0, is_brief
        try:
            self._start_threads()
            for number in range(first, len(self._workers)):
                self._bells[number].rung = True
                self._tasks[number].put(partial(job, self._workers[number]))
            seconds = self._perform(partial(job, self._workers[0])) if is_brief else 0.0
            for _ in self._workers[first:]:
                seconds += self._await_report(should_stop)
        except BaseException:
            self.close()
            raise
        if self._failures:
            raise self._failures[0]
        if self._control.stop:
            raise Stopped
        return seconds

    def close(self) -> None:
        """Stop the workers, and wait until none can touch a tree."""
        self._control.stop = True
        for tasks in self._tasks:
            tasks.put(None)
        for thread in self._threads:
            if thread is not threading.current_thread():
                thread.join()

    def _start_threads(self) -> None:
        for number in range(len(self._threads), len(self._workers)):
            name = f"frugalgp-worker-{number}"
            thread = threading.Thread(target=self._serve, args=[number], name=name, daemon=True)
            try:
                thread.start()
            except RuntimeError:
                raise OutOfMemoryError(f"The system refused thread {number + 1}.") from None
            self._threads.append(thread)

    def _serve(self, number: int) -> None:
        bell = self._bells[number]
        while task := self._tasks[number].get():
            bell.rung = False
            self._reports.put(self._perform(task))
            if self._linger and self._is_brief:
                self._linger(bell)

    def _perform(self, task: Callable[[], None]) -> float:
        began = time.thread_time()
        try:
            # Overflow is an everyday result in a random tree.
            with np.errstate(all="ignore"), standard_arithmetic():
                task()
        except Stopped:
            pass
        except BaseException as error:
            self.fail(error)
        return time.thread_time() - began

    def _await_report(self, should_stop: Callable[[], bool]) -> float:
        while True:
            try:
                return self._reports.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if not self._control.stop and should_stop():
                    self._control.stop = True
