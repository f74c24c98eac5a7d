"""How long a run goes on, and what it reports and saves. None of it can change a tree."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TextIO, TypeAlias

from .._core.errors import InputError
from .._core.settings import real_number, whole_number
from .records import Generation

MAX_GENERATIONS = 10**18
GENERATIONS = 50
CHECKPOINT_EVERY = 600.0

FilePath: TypeAlias = str | os.PathLike[str]
Callback: TypeAlias = Callable[[Generation], object]
Notify: TypeAlias = Callable[[str], None]


def ignore(message: str) -> None:
    """The `notify` of a caller who gives none."""


@dataclass(frozen=True, kw_only=True)
class Controls:
    """The keyword arguments that `run` and `resume` share, validated."""

    generations: int
    on_generation: Callback | None
    digest: bool
    log: FilePath | TextIO | None
    checkpoint_every: float
    time_limit: float | None
    max_memory: int | None
    catch_signals: bool
    notify: Notify

    def __post_init__(self) -> None:
        def check(name: str, test: Callable[..., float], low: float, high: float) -> None:
            object.__setattr__(self, name, test(name, getattr(self, name), low, high))

        check("generations", whole_number, 0, MAX_GENERATIONS)
        check("checkpoint_every", real_number, 0, 1e18)
        if self.time_limit is not None:
            check("time_limit", real_number, 0, math.inf)
            if self.time_limit == 0:
                raise InputError("time_limit must be above 0. Leave it out for no limit.")
        if self.max_memory is not None:
            check("max_memory", real_number, 1, 2**63)
        if self.on_generation is not None and not callable(self.on_generation):
            raise InputError("on_generation must be a function of one Generation.")
        if not (isinstance(self.log, str | os.PathLike | None) or hasattr(self.log, "write")):
            raise InputError("log must be a path or an open text file.")
        object.__setattr__(self, "digest", bool(self.digest))
