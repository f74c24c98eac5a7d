"""Keeps arithmetic as IEEE 754 defines it, whatever else the process has loaded.

A library built with -ffast-math makes its thread, and every thread started from it, flush subnormal
numbers to zero. Another may change the rounding. Either would change a population.
"""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .errors import FrugalError

_NORMAL, _NUDGE = sys.float_info.min, 2.0**-60


def is_standard() -> bool:
    """Whether this thread keeps subnormal numbers, and rounds to the nearest."""
    return _NORMAL / 2 * 2 == _NORMAL and 1 + _NUDGE == 1 - _NUDGE


@contextmanager
def standard_arithmetic() -> Iterator[None]:
    """Give this thread the standard mode, and then its own back. Also a decorator."""
    if is_standard():
        yield
        return
    saved = ctypes.create_string_buffer(256)  # larger than any system's fenv_t
    _library().fegetenv(saved)
    try:
        reset()
        yield
    finally:
        _library().fesetenv(saved)


def reset() -> None:
    """Put this thread in the standard mode."""
    if is_standard():
        return
    library = _library()
    if sys.platform == "win32":
        library._fpreset()
    elif sys.platform == "darwin":
        library.fesetenv(ctypes.byref(ctypes.c_char.in_dll(library, "_FE_DFL_ENV")))
    else:
        library.fesetenv(ctypes.c_void_p(-1))  # FE_DFL_ENV, in glibc and musl
    if not is_standard():
        raise FrugalError(
            "Another library has changed how this process rounds numbers, which would change the "
            "run. Start frugalgp in a process that does not load it."
        )


def _library() -> ctypes.CDLL:
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
