"""Reads keys as they are pressed, without waiting for Enter."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_KEY = re.compile(r"\x1b[\[O][0-9;]*[A-Za-z~]|.", re.DOTALL)
_ESCAPES = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"}
_ESCAPES |= {"1~": "home", "4~": "end", "5~": "left", "6~": "right"}
_SCAN_CODES = {"H": "up", "P": "down", "M": "right", "K": "left", "G": "home", "O": "end"}


@contextmanager
def pressed_keys() -> Iterator[Iterator[str]]:
    """Each key is a character, or a name such as "left". Standard input must be a terminal."""
    if sys.platform == "win32":
        import msvcrt

        read = msvcrt.getwch
        keys = iter(read, "\x03")
        yield (_SCAN_CODES.get(read(), "") if key in "\x00\xe0" else key for key in keys)
    else:
        import termios
        import tty

        keyboard = sys.stdin.fileno()
        saved = termios.tcgetattr(keyboard)
        try:
            tty.setcbreak(keyboard)
            yield _decoded(keyboard)
        finally:
            termios.tcsetattr(keyboard, termios.TCSADRAIN, saved)


def _decoded(keyboard: int) -> Iterator[str]:
    while typed := os.read(keyboard, 4096):
        for key in _KEY.findall(typed.decode(errors="ignore")):
            yield _ESCAPES.get(key[2:], key)
