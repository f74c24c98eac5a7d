"""The small types in which callers speak to a run."""

import os
from collections.abc import Callable
from typing import TypeAlias

MAX_GENERATIONS = 10**18

FilePath: TypeAlias = str | os.PathLike[str]
Notify: TypeAlias = Callable[[str], None]


def ignore(message: str) -> None:
    """The `notify` of a caller who gives none."""
