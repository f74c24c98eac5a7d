"""What a caller gets back, from a whole generation or from a part of one."""

import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from ..._core.errors import FrugalError

Genome = TypeVar("Genome")


class Brood(list[Genome]):
    """The children, in plan order."""

    fitness: list[Any]
    """What `evaluate` returned for each child. Empty if there was no `evaluate`."""


class Unfinished(BaseException):
    """A generation that stopped part-way. Every unmade child's parents are among `parents`."""

    __slots__ = ("_carry_on",)  # which keeps its locks and callbacks out of a pickle

    children: dict[int, Any]
    """The finished children, by index."""
    parents: dict[int, Any]
    """The surviving parents, by index."""
    fitness: dict[int, Any]
    """What `evaluate` has returned so far, by child."""
    _carry_on: Callable[[], Brood[Any]]

    def resume(self) -> Brood[Any]:
        """Carry on, repeating only the calls that failed, and return all of the children.

        So that the bound still holds, this exception lets go of its genomes.
        """
        if not hasattr(self, "_carry_on"):
            raise FrugalError("An exception can be resumed only once, and not from a copy.")
        carry_on = self._carry_on
        del self._carry_on
        self.children, self.parents = {}, {}
        cause = self.__cause__
        while cause is not None:
            traceback.clear_frames(cause.__traceback__)
            cause = cause.__context__
        return carry_on()


class BreedError(Unfinished, FrugalError):
    """A callback raised the exception in `__cause__`."""


class BreedInterrupted(Unfinished, KeyboardInterrupt):
    """Ctrl-C came. Like any KeyboardInterrupt, it passes through `except Exception`."""
