"""Carries an exception from a worker to the client, whether or not it survives pickling."""

import pickle
import traceback
from contextlib import suppress
from functools import partial
from typing import Any, Self

import cloudpickle

from ..records import ClusterError


class RemoteError(Exception):
    """Holds only text and bytes, so it always arrives. Its message is the worker's traceback."""

    summary: str
    arguments: str
    pickles: list[bytes]
    """Functions that each make a copy of the exception."""

    @classmethod
    def of(cls, error: BaseException, worker: str) -> Self:
        """Wrap an exception on the worker that raised it."""
        remote = cls(f"On the worker at {worker}:\n{''.join(traceback.format_exception(error))}")
        remote.summary = "".join(traceback.format_exception_only(error))
        remote.arguments, remote.pickles = repr(error.args), []
        for make in (lambda: error, partial(_rebuild, type(error), error.args, vars(error))):
            with suppress(Exception):
                remote.pickles.append(cloudpickle.dumps(make))
        return remote

    def original(self) -> BaseException:
        """The most faithful copy that loads here, or else an error that describes it."""
        copies: list[BaseException] = []
        for pickled in self.pickles:
            with suppress(Exception):
                copies.append(pickle.loads(pickled)())
        if not copies:
            return ClusterError(f"{self.summary}That exception cannot be pickled. {self}")
        return max(copies, key=lambda copy: repr(copy.args) == self.arguments)


def _rebuild(kind: type[BaseException], args: tuple[Any, ...], state: dict[str, Any]) -> object:
    """Pickle calls the class with its `args`, which many an `__init__` does not take."""
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(state)
    return error
