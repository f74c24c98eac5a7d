"""What the workers share so as to take turns, and to stop."""

import ctypes
import sys
import threading

from .native import LIBC, call, function_address
from .struct import Struct

if sys.platform == "win32":
    _YIELD = function_address(ctypes.windll.kernel32.SwitchToThread)
else:
    _YIELD = function_address(LIBC.sched_yield)


class Stopped(Exception):
    """Unwinds a worker that has been told to stop."""


class SpinLock(Struct):
    """Compiled workers' lock, on a cache line of its own."""

    held: int = 0


class Bell(Struct):
    """Tells an idle worker that its next job is coming."""

    rung: int = False
    yield_function: int = _YIELD


def linger(bell: Bell) -> None:
    """Keep this core awake for a millisecond or two, or until the bell rings.

    Waking a sleeping core can take as long as a whole generation of small trees.
    """
    for _ in range(4000):
        if bell.rung:
            return
        call(bell.yield_function, 0, 0, 0, 0, 0, 0)


class Control(Struct):
    """The scheme's one lock, and the order to stop."""

    spin_lock: SpinLock
    stop: int
    yield_function: int

    def __init__(self) -> None:
        super().__init__(spin_lock=SpinLock(), stop=False, yield_function=_YIELD)
        self.lock = threading.Lock()


def poll(control: Control) -> None:
    """Give up here if told to. Every loop that can run for long calls this."""
    if control.stop:
        raise Stopped


def pause(control: Control) -> None:
    """Let another thread have this core, if one is waiting for it."""
    call(control.yield_function, 0, 0, 0, 0, 0, 0)


def acquire(control: Control) -> None:
    """Take the lock. A worker that fails while holding it never lets go, so keep polling."""
    poll(control)
    while not control.lock.acquire(timeout=0.05):
        poll(control)


def release(control: Control) -> None:
    """Let go of the lock."""
    control.lock.release()
