"""Runs a worker loop on N threads, so that a failure or Ctrl-C stops it only where that is safe."""

import contextvars
import signal
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from types import FrameType
from typing import TypeVar, TypeVarTuple

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

_WAIT_SECONDS = 0.05  # a longer wait could miss Ctrl-C, which may land on any thread


class Workers:
    """A single worker is the calling thread. Several are new threads, for which it waits."""

    def __init__(self, size: int) -> None:
        self.stopping = False
        """Once this is set, a worker must take nothing more."""
        self._size = size
        self._threads: list[threading.Thread] = []
        self._calls: SimpleQueue[threading.Event | None] = SimpleQueue()
        """From the workers: an event to set, or None as one ends."""
        self._failures: list[BaseException] = []
        self._interrupts = 0
        self._local = threading.local()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Hold back Ctrl-C outside `call`. At the end, raise it or else the first failure."""
        self._join()  # any that a second Ctrl-C left running last time
        self.stopping, self._interrupts, self._failures, self._calls = False, 0, [], SimpleQueue()
        with self._holding_interrupts():
            yield
        if self._failures:
            raise self._worst_failure()

    def run(self, work: Callable[[], None]) -> None:
        """Run `work` on every thread, and wait for them all or for a second Ctrl-C."""
        if self._size == 1:
            self._try(work)
            return
        self._try(lambda: self._start_threads(work))
        working = len(self._threads)
        while working and self._interrupts < 2:
            with suppress(Empty):
                if (call := self._calls.get(timeout=_WAIT_SECONDS)) is None:
                    working -= 1
                else:
                    call.set()
        if not working:
            self._join()

    def wait_until_freed(self) -> None:
        """Return once the objects that this worker has dropped are really gone.

        Free-threaded Python leaves an object to be freed by the thread that made it, if that is
        still there, the next time that it runs. For parents, that is the calling thread.
        """
        if self._size > 1 and sysconfig.get_config_var("Py_GIL_DISABLED"):
            self._calls.put(has_run := threading.Event())
            while not has_run.wait(_WAIT_SECONDS) and self._interrupts < 2:
                pass

    def call(self, callback: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        """Call the user's code, which Ctrl-C may interrupt."""
        try:
            self._local.interruptible = True
            return callback(*arguments)
        finally:
            self._local.interruptible = False

    def _start_threads(self, work: Callable[[], None]) -> None:
        for _ in range(self._size):
            context = contextvars.copy_context()  # it holds numpy's error state, for one
            thread = threading.Thread(
                target=context.run, args=(self._work_and_report, work), daemon=True
            )
            thread.start()
            self._threads.append(thread)

    def _work_and_report(self, work: Callable[[], None]) -> None:
        self._try(work)
        self._calls.put(None)

    def _join(self) -> None:
        for thread in self._threads:
            thread.join()
        self._threads.clear()

    def _try(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as failure:
            self._note(failure)

    def _note(self, failure: BaseException) -> None:
        self.stopping = True
        self._failures.append(failure)

    def _worst_failure(self) -> BaseException:
        # Forgetting them breaks a cycle through their tracebacks, which would keep genomes alive.
        failures, self._failures = self._failures, []
        return min(failures, key=lambda failure: isinstance(failure, Exception))

    @contextmanager
    def _holding_interrupts(self) -> Iterator[None]:
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(previous):
            yield
            return

        def receive(number: int, frame: FrameType | None) -> None:
            try:
                previous(number, frame)
            except BaseException as interrupt:
                self._interrupts += 1
                self._note(interrupt)
                if getattr(self._local, "interruptible", False):
                    self._local.interruptible = False  # this may cut `call`'s own reset short
                    raise
                # Its traceback would lead to the interrupted frame, and so to a mum and dad.
                interrupt.__traceback__ = None

        try:
            signal.signal(signal.SIGINT, receive)
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
