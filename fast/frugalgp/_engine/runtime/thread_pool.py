"""The worker threads, which last as long as their population."""

import queue
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from ..._core.errors import OutOfMemoryError
from ..generation.jobs import EMPTY
from ..generation.state import Worker
from .control import Bell, Stopped
from .memory import discard, trim_heap

_POLL_SECONDS = 0.05


class Crew:
    """Runs one job at a time on every worker. The first failure stops the rest and is raised."""

    def __init__(
        self,
        workers: Sequence[Worker],
        work: Callable[[Worker], None],
        linger: Callable[[Bell], None] | None = None,
    ) -> None:
        self._workers, self._work, self._linger = workers, work, linger
        self._bells = [Bell() for _ in workers]
        self._is_brief = False
        self._control = workers[0].run.control
        self._orders = [queue.SimpleQueue[bool]() for _ in workers]
        self._reports = queue.SimpleQueue[float]()
        self._threads: list[threading.Thread] = []
        self._failures: list[BaseException] = []

    def fail(self, error: BaseException) -> None:
        """Stop every worker, and have the job raise this."""
        self._failures.append(error)
        self._control.stop = True

    def alone(self, job: int) -> None:
        """Do a job on the calling thread, as worker 0."""
        self._workers[0].job = job
        self._work(self._workers[0])

    def together(self, job: int, should_stop: Callable[[], bool], is_brief: bool) -> float:
        """Do a job on every worker, and return the processor time that it took.

        The calling thread stands in for worker 0 in a brief job, which saves waking a thread.
        In a long one it stays free to handle signals and to ask `should_stop`.
        """
        first, self._is_brief = 1 if is_brief else 0, is_brief
        for worker in self._workers:
            worker.job = job
        try:
            self._hire()
            for bell, orders in zip(self._bells[first:], self._orders[first:], strict=True):
                bell.rung = True
                orders.put(True)
            seconds = self._shift(self._workers[0]) if is_brief else 0.0
            for _ in self._orders[first:]:
                seconds += self._await_report(should_stop)
        except BaseException:
            self._dismiss()
            raise
        if self._failures:
            raise self._failures[0]
        if self._control.stop:
            raise Stopped
        return seconds

    def close(self) -> None:
        """End the threads, and only then give the memory back."""
        self._dismiss()
        self.alone(EMPTY)
        for worker in self._workers:
            discard(worker.stack, 0)
        trim_heap()

    def _dismiss(self) -> None:
        """Stop the workers, and wait until none can touch a tree."""
        self._control.stop = True
        for orders in self._orders:
            orders.put(False)
        for thread in self._threads:
            if thread is not threading.current_thread():
                thread.join()

    def _hire(self) -> None:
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
        while self._orders[number].get():
            bell.rung = False
            self._reports.put(self._shift(self._workers[number]))
            if self._linger and self._is_brief:
                self._linger(bell)

    def _shift(self, worker: Worker) -> float:
        began = time.thread_time()
        try:
            with np.errstate(all="ignore"):  # overflow is an everyday result in a random tree
                self._work(worker)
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
