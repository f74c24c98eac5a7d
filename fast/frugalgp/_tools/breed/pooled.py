"""`breed_pooled`: breeding in which a freed parent's array becomes a later child's."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.typing import NDArray

from ..._core.errors import InputError
from .breeding import Breeding
from .outcomes import Brood
from .plan import Entry

Array: TypeAlias = NDArray[Any]


def breed_pooled(
    parents: list[Array],
    plan: Iterable[Entry],
    make_child: Callable[[int, Array, Array, Array], object] | None = None,
    threads: int = 1,
    *,
    evaluate: Callable[[Array], object] | None = None,
    make_twins: Callable[[int, Array, Array, Array, Array], object] | None = None,
    spares: list[Array] | None = None,
) -> Brood[Array]:
    """`breed` for numpy arrays of one shape and dtype, which writes children over freed parents.

    `make_child(child_index, mum, dad, out)` fills all of `out`, and `make_twins` gets two such
    buffers. Copy any parent that must outlive the call.

    Buffers that are left over go into `spares`. Pass the same list, at first empty, to every
    generation, and a whole run allocates at most M + 2N arrays.
    """
    spares = [] if spares is None else spares
    return PooledBreeding(spares, parents, plan, make_child, make_twins, evaluate, threads).run()


class PooledBreeding(Breeding[Array]):
    """Takes the spare arrays, and then the arguments of `Breeding`."""

    def __init__(self, spares: list[Array], *arguments: Any) -> None:
        super().__init__(*arguments)
        if not isinstance(spares, list):
            raise InputError(f"spares must be a list, not a {type(spares).__name__}.")
        _check_arrays(
            {f"parents[{index}]": parent for index, parent in self._parents.items()}
            | {f"spares[{index}]": spare for index, spare in enumerate(spares)}
        )
        self._spares = spares

    def make(self, batch: range, mum: Array, dad: Array) -> Sequence[Array]:
        """Have the callback fill one or two buffers."""
        buffers = [self._buffer_like(mum) for _ in batch]
        views = {id(parent): _read_only(parent) for parent in (mum, dad)}  # keeps `mum is dad`
        maker = self._make_child if len(batch) == 1 else self._make_twins
        try:
            result = self._workers.call(
                maker, batch.start, views[id(mum)], views[id(dad)], *buffers
            )
            _refuse_new_arrays(result, buffers)
        except BaseException:
            self._spares.extend(buffers)
            raise
        return buffers

    def recycle(self, parent: Array) -> None:
        """Keep the array for a child."""
        self._spares.append(parent)

    def _buffer_like(self, parent: Array) -> Array:
        with self._lock:
            return self._spares.pop() if self._spares else np.empty_like(parent)


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _refuse_new_arrays(result: object, buffers: list[Array]) -> None:
    """A callback that returns its child has left a dead parent's genes in the buffer."""
    for array in result if isinstance(result, tuple | list) else [result]:
        is_array = isinstance(array, np.ndarray) and array.size > 0
        if is_array and not any(np.may_share_memory(array, buffer) for buffer in buffers):
            raise TypeError(
                "Write a child into the buffer, as in `out[:] = ...`; do not return it."
            )


def _check_arrays(arrays: dict[str, Array]) -> None:
    """Any of them may be overwritten with any child, so they must be alike and apart."""
    first = next(iter(arrays), "")
    for name, array in arrays.items():
        if not (isinstance(array, np.ndarray) and array.flags.writeable and array.flags.forc):
            raise InputError(f"{name} must be a writable, contiguous numpy array.")
        if (array.shape, array.dtype) != (arrays[first].shape, arrays[first].dtype):
            raise InputError(
                f"{name} is {array.dtype} of shape {array.shape}, "
                f"but {first} is {arrays[first].dtype} of shape {arrays[first].shape}."
            )
    spans = sorted((*byte_bounds(array), name) for name, array in arrays.items())
    for (_, end, one), (start, _, other) in pairwise(spans):
        if start < end:
            raise InputError(f"{one} and {other} share memory. Give each its own copy.")
