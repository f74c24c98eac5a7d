"""Turns signals into requests to stop, which a run acts on where it safely can."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

# `timeout` and some launchers deliver one request twice: to the process, and to its group.
_ECHO_SECONDS = 0.02


class Signals:
    """What has been asked so far. Nothing is, outside `caught`."""

    def __init__(self) -> None:
        self.first: signal.Signals | None = None
        """The signal that asked to stop at the end of the generation."""
        self.urgent = False
        """Whether a second one has asked to stop at once."""
        self._first_at = 0.0

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Handle SIGINT, SIGTERM and SIGHUP. Python allows that on the main thread alone."""
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                for number in _stopping_signals():
                    previous = signal.signal(number, self._receive)
                    stack.callback(signal.signal, number, previous or signal.SIG_DFL)
            yield

    def _receive(self, number: int, frame: FrameType | None) -> None:
        received = signal.Signals(number)
        if self.first is None:
            self.first, self._first_at = received, time.monotonic()
        elif received.name != "SIGHUP" and time.monotonic() - self._first_at > _ECHO_SECONDS:
            self.urgent = True
            signal.signal(number, signal.SIG_DFL)  # a third ends even a process that is stuck


def _stopping_signals() -> Iterator[signal.Signals]:
    yield from (signal.SIGINT, signal.SIGTERM)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        yield signal.SIGHUP
